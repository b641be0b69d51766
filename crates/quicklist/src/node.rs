//! One node: a ziplist or a single large element, raw or in LZF.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::{fmt, mem};

use ziplist::{Entry, Ziplist, ZiplistDeque, ZiplistRef};

use crate::iter::Chunk;
use crate::{Element, Options};

/// A node smaller than this is not worth compressing.
const MIN_COMPRESS: usize = 48;
/// Nor is one that would shrink by no more than this.
const MIN_SAVING: usize = 8;
/// A block smaller than this is copied about as quickly as it is shared.
const MIN_SHARED: usize = 1 << 10;
/// The allocation that holds a shared node and its two counts.
const SHARED_BYTES: usize = 2 * size_of::<usize>() + size_of::<Node>();
/// The allocation that holds a node and its two links.
const LINKED_BYTES: usize = 2 * size_of::<usize>() + size_of::<Node>();

/// Unwraps an edit of a node's ziplist, which only the cap of 1 GiB could fail.
#[inline]
pub(crate) fn small<T>(result: Result<T, ziplist::Error>) -> T {
    result.expect("a node is far below a ziplist's cap")
}

/// A run of a list's elements in one block. It is never empty.
#[derive(Clone)]
pub struct Node(Repr);

#[derive(Clone)]
enum Repr {
    Ziplist(ZiplistDeque),
    Plain(Box<[u8]>),
    CompressedZiplist {
        lzf: Box<[u8]>,
        size: u32,
        len: u32,
    },
    CompressedPlain {
        lzf: Box<[u8]>,
        size: usize,
    },
    /// A node in any other form, which clones of the list have in common. An end node is never shared.
    Shared {
        node: Arc<Node>,
        len: usize,
    },
}

/// The bytes of a [`Node`], as it holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form<'a> {
    /// A ziplist.
    Ziplist(ZiplistRef<'a>),
    /// One element that is larger than a node may be.
    Plain(&'a [u8]),
    /// LZF that expands to a ziplist of [`Node::size`] bytes.
    CompressedZiplist(&'a [u8]),
    /// LZF that expands to one element of [`Node::size`] bytes.
    CompressedPlain(&'a [u8]),
}

impl Node {
    /// Returns the number of elements.
    ///
    /// Takes *O*(1) time.
    #[expect(clippy::len_without_is_empty, reason = "a node is never empty")]
    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Repr::Ziplist(list) => list.view().len(),
            Repr::CompressedZiplist { len, .. } => *len as usize,
            Repr::Plain(_) | Repr::CompressedPlain { .. } => 1,
            Repr::Shared { len, .. } => *len,
        }
    }

    /// Returns the size of the ziplist or the plain element, before any compression.
    ///
    /// Takes *O*(1) time.
    pub fn size(&self) -> usize {
        match &self.0 {
            Repr::Ziplist(list) => list.view().as_bytes().len(),
            Repr::Plain(bytes) => bytes.len(),
            Repr::CompressedZiplist { size, .. } => *size as usize,
            Repr::CompressedPlain { size, .. } => *size,
            Repr::Shared { node, .. } => node.size(),
        }
    }

    /// Returns the size of the node's block, spare room included.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        match &self.0 {
            Repr::Ziplist(list) => list.heap_bytes(),
            Repr::Plain(bytes) => bytes.len(),
            Repr::CompressedZiplist { lzf, .. } | Repr::CompressedPlain { lzf, .. } => lzf.len(),
            Repr::Shared { node, .. } => node.heap_bytes(),
        }
    }

    /// Returns all that the node takes in a list.
    #[inline]
    pub(crate) fn allocated_bytes(&self) -> usize {
        LINKED_BYTES + self.heap_bytes() + if self.is_shared() { SHARED_BYTES } else { 0 }
    }

    /// Returns the bytes as the node holds them.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn form(&self) -> Form<'_> {
        match &self.0 {
            Repr::Ziplist(list) => Form::Ziplist(list.view()),
            Repr::Plain(bytes) => Form::Plain(bytes),
            Repr::CompressedZiplist { lzf, .. } => Form::CompressedZiplist(lzf),
            Repr::CompressedPlain { lzf, .. } => Form::CompressedPlain(lzf),
            Repr::Shared { node, .. } => node.form(),
        }
    }

    /// Returns the node as the bytes of a ziplist, which is how Redis 6.2 dumps it.
    ///
    /// Takes *O*(1) time for a raw ziplist, and time linear in the size for any other form.
    ///
    /// # Errors
    ///
    /// Fails for a plain element too large for a ziplist, which is capped at 1 GiB.
    pub fn ziplist_bytes(&self) -> Result<Cow<'_, [u8]>, ziplist::Error> {
        let wrap = |element: &[u8]| {
            let mut list = Ziplist::new();
            list.push_back(element).map(|()| list.as_bytes().to_vec().into())
        };
        match self.form() {
            Form::Ziplist(list) => Ok(list.as_bytes().into()),
            Form::CompressedZiplist(lzf) => Ok(self.expand(lzf).into()),
            Form::Plain(element) => wrap(element),
            Form::CompressedPlain(lzf) => wrap(&self.expand(lzf)),
        }
    }

    /// Makes a node for `value`. A ziplist gets a block of at least `capacity` bytes.
    pub(crate) fn of(value: Entry<'_>, options: Options, capacity: usize) -> Self {
        if options.is_oversized(value) {
            return Self(Repr::Plain(value.to_vec().into()));
        }
        // The header, the end marker and an entry's own overhead take 17 bytes at most.
        let mut list = ZiplistDeque::with_capacity(capacity.max(value.text_len() + 17));
        small(list.push_back(value));
        Self::adopt(list)
    }

    pub(crate) fn adopt(list: ZiplistDeque) -> Self {
        Self(Repr::Ziplist(list))
    }

    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.form(), Form::Plain(_) | Form::CompressedPlain(_))
    }

    pub(crate) fn is_compressed(&self) -> bool {
        matches!(self.form(), Form::CompressedZiplist(_) | Form::CompressedPlain(_))
    }

    pub(crate) fn is_shared(&self) -> bool {
        matches!(self.0, Repr::Shared { .. })
    }

    /// Lets clones of the list have this node in common, if it is large enough for that to pay.
    pub(crate) fn share(&mut self) {
        if !self.is_shared() && self.heap_bytes() >= MIN_SHARED {
            let len = self.len();
            self.0 = Repr::Shared { node: Arc::new(self.take()), len };
        }
    }

    /// Makes the node this list's own, copying it if a clone has it too.
    pub(crate) fn unshare(&mut self) {
        if self.is_shared()
            && let Repr::Shared { node, .. } = self.take().0
        {
            *self = Arc::unwrap_or_clone(node);
        }
    }

    fn take(&mut self) -> Self {
        mem::replace(self, Self(Repr::Plain(Box::default())))
    }

    /// Returns the ziplist, if the node is a raw one that is not shared.
    #[inline]
    pub(crate) fn raw_ziplist(&mut self) -> Option<&mut ZiplistDeque> {
        if let Repr::Ziplist(list) = &mut self.0 { Some(list) } else { None }
    }

    /// Decompresses a node that is not plain, and returns its ziplist.
    pub(crate) fn open(&mut self) -> &mut ZiplistDeque {
        self.decompress();
        self.unshare();
        self.raw_ziplist().expect("a plain node is never edited")
    }

    /// Returns the node, or a raw copy if it is compressed.
    pub(crate) fn to_raw(&self) -> Cow<'_, Self> {
        Cow::Owned(match self.form() {
            Form::Ziplist(_) | Form::Plain(_) => return Cow::Borrowed(self),
            Form::CompressedZiplist(lzf) => {
                Self::adopt(self.expand(lzf).try_into().expect("a ziplist was compressed"))
            }
            Form::CompressedPlain(lzf) => Self(Repr::Plain(self.expand(lzf).into())),
        })
    }

    fn expand(&self, lzf: &[u8]) -> Vec<u8> {
        lzf::decompress_to_vec(lzf, self.size()).expect("a node's own LZF is valid")
    }

    pub(crate) fn decompress(&mut self) {
        if let Cow::Owned(raw) = self.to_raw() {
            *self = raw;
        }
    }

    /// Compresses the node, unless it is too small or would save too little.
    pub(crate) fn compress(&mut self) {
        let raw = match self.form() {
            Form::Ziplist(list) if self.size() >= MIN_COMPRESS => list.as_bytes(),
            Form::Plain(bytes) => bytes,
            _ => return,
        };
        let mut buffer = vec![0; raw.len() - MIN_SAVING - 1];
        let Some(written) = lzf::compress(raw, &mut buffer) else { return };
        // A copy, since shrinking the buffer in place would leave a hole after each node.
        let (lzf, size) = (buffer[..written].into(), raw.len());
        self.0 = match self.form() {
            Form::Plain(_) => Repr::CompressedPlain { lzf, size },
            _ => Repr::CompressedZiplist { lzf, size: size as u32, len: self.len() as u32 },
        };
    }

    /// Gives back the spare room if there is more than `spare` bytes of it.
    pub(crate) fn trim(&mut self, spare: usize) {
        let size = self.size();
        if let Some(list) = self.raw_ziplist().filter(|list| list.heap_bytes() - size > spare) {
            list.shrink_to_fit();
        }
    }

    /// Splits off the elements from `at` on, which must leave some on each side.
    pub(crate) fn split_off(&mut self, at: usize) -> Self {
        let left = self.open();
        let mut right = ZiplistDeque::from(left.view());
        small(left.remove_range(at..));
        small(right.remove_range(..at));
        Self::adopt(right)
    }

    pub(crate) fn elements(&self) -> Chunk<'_> {
        match self.form() {
            Form::Ziplist(list) => Chunk::Borrowed(list.iter()),
            Form::Plain(bytes) => Chunk::One(Some(Element::Bytes(bytes)).into_iter()),
            Form::CompressedZiplist(lzf) => {
                let list = Ziplist::from_bytes(&self.expand(lzf));
                Chunk::Owned(list.expect("a ziplist was compressed").into_iter())
            }
            Form::CompressedPlain(lzf) => {
                Chunk::One(Some(Element::Owned(self.expand(lzf).into())).into_iter())
            }
        }
    }

    /// Returns the index of the first element that equals `value`.
    pub(crate) fn position(&self, value: Entry<'_>) -> Option<usize> {
        match self.to_raw().form() {
            Form::Ziplist(list) => list.find(value, 1).map(|found| found.index()),
            form => (value.with_bytes(|bytes| form == Form::Plain(bytes))).then_some(0),
        }
    }

    /// Gives up a raw plain node for its element, without a copy.
    pub(crate) fn into_plain(self) -> Vec<u8> {
        let Repr::Plain(bytes) = self.0 else { unreachable!("the node is plain and raw") };
        bytes.into()
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.elements()).finish()
    }
}
