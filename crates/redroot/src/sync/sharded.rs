//! A lock over a whole, whose shards can also be locked by themselves.
//!
//! Taking every shard's lock would make the whole as slow as its shards are many. So the whole has one
//! lock, and *lends* shards: a shard's own lock counts only while it is lent. Whoever wants a shard
//! that is not lent takes the whole's lock for a moment, to borrow it. Whoever wants the whole *recalls*
//! those that are lent, and waits for their holders. A program that uses only one kind pays for one lock.
//!
//! A reader writes to its shard's lock, which takes that cache line from the other readers. So a shard
//! that is read often with no write between becomes *biased*: readers then only show in a place of their
//! own that they are there, and the next writer takes the bias away and waits until none shows. This
//! follows Dice and Kogan's BRAVO.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use keyspace::host::each_shard;

use super::primitives::{
    AtomicBool, AtomicU32, AtomicU64, ReadGuard, RwLock, STREAK, WriteGuard, fence, new_lock, pause,
};
use super::reentry::{self, Access};

/// What the lock guards. It hears when lending begins and ends.
pub(crate) trait Whole {
    /// No shard is lent, and some are about to be.
    fn before_lending(&self);

    /// No shard is lent for writing, and some are about to be.
    fn before_writers(&mut self);

    /// No shard is lent for writing any more. Some may still be read.
    fn after_writers(&mut self);
}

/// The whole, and the sets of shards that have to be recalled.
pub(crate) struct Lender<T> {
    pub(crate) whole: T,
    lent: AtomicU64,
    lent_to_write: u64,
}

pub(crate) struct ShardedLock<T> {
    lender: RwLock<Lender<T>>,
    shards: Box<[Shard]>,
    open: Open,
    readers: RwLock<Vec<Arc<Reader>>>,
}

#[repr(align(128))]
struct Shard {
    lock: RwLock<()>,
    /// About how many reads there have been since the last write.
    streak: AtomicU32,
}

/// Sets of shards that every holder looks at, and that seldom change.
#[derive(Default)]
#[repr(align(128))]
struct Open {
    to_read: AtomicU64,
    to_write: AtomicU64,
    biased: AtomicU64,
    is_suspended: AtomicBool,
}

/// Where one thread shows the biased shards that it reads.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Reader(AtomicU64);

/// A holder has [suspended](ShardedLock::suspend) lending. Somebody has to [write](ShardedLock::write)
/// the whole first.
#[derive(Debug)]
pub(crate) struct Suspended;

/// The guards of a set of shards, which is seldom more than one.
pub(crate) struct Guards<G> {
    _first: G,
    _others: Option<Box<Others<G>>>,
}

/// It is boxed and dropped out of line, so that a step on one shard has little to move and to drop.
struct Others<G>(Vec<G>);

impl<G> Drop for Others<G> {
    #[inline(never)]
    fn drop(&mut self) {
        self.0.clear();
    }
}

pub(crate) type Writing<'a> = Guards<WriteGuard<'a, ()>>;

/// Shards that are held for reading: by their locks, or else by being shown.
pub(crate) struct Reading<'a> {
    reader: &'a Reader,
    _guards: Option<Guards<ReadGuard<'a, ()>>>,
}

impl Drop for Reading<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.reader.0.store(0, Release);
    }
}

#[inline(never)]
fn take_each<G>(shards: u64, take: impl Fn(usize) -> Option<G>) -> Option<Box<Others<G>>> {
    let mut guards = Vec::with_capacity(shards.count_ones() as usize);
    for shard in each_shard(shards) {
        guards.push(take(shard)?);
    }
    Some(Box::new(Others(guards)))
}

impl<T: Whole> ShardedLock<T> {
    pub(crate) fn new(whole: T, shards: usize) -> Self {
        let shard = |_| Shard { lock: new_lock(()), streak: AtomicU32::new(0) };
        Self {
            lender: new_lock(Lender { whole, lent: AtomicU64::new(0), lent_to_write: 0 }),
            shards: (0..shards).map(shard).collect(),
            open: Open::default(),
            readers: new_lock(Vec::new()),
        }
    }

    #[inline]
    pub(crate) fn shard_count(&self) -> usize {
        self.shards.len()
    }

    /// Makes a place for one more thread to read from.
    pub(crate) fn add_reader(&self) -> Arc<Reader> {
        let reader = Arc::<Reader>::default();
        self.readers.write().push(reader.clone());
        reader
    }

    /// Locks the whole for reading, beside those who read shards.
    #[inline]
    pub(crate) fn read(&self) -> Result<ReadGuard<'_, Lender<T>>, Suspended> {
        match self.lender.try_read().filter(|lender| lender.lent.load(Relaxed) == 0) {
            Some(lender) => Ok(lender),
            None => self.read_slowly(),
        }
    }

    #[cold]
    fn read_slowly(&self) -> Result<ReadGuard<'_, Lender<T>>, Suspended> {
        if let Some(lender) = Some(self.peek()).filter(|lender| lender.lent_to_write == 0) {
            return Ok(lender);
        }
        let mut lender = self.lender.write();
        self.open.to_write.store(0, Relaxed);
        each_shard(lender.lent_to_write).for_each(|shard| drop(self.shards[shard].lock.read()));
        if self.open.is_suspended.load(Relaxed) {
            return Err(Suspended);
        }
        if std::mem::take(&mut lender.lent_to_write) != 0 {
            lender.whole.after_writers();
        }
        Ok(WriteGuard::downgrade(lender))
    }

    /// Keeps out only those who write the whole. Shards may be written meanwhile.
    pub(crate) fn peek(&self) -> ReadGuard<'_, Lender<T>> {
        match reentry::access_to(self) {
            // A writer that waits is waiting for this thread.
            Some(Access::Shared) => self.lender.read_recursive(),
            Some(Access::Exclusive) => reentry::refuse(),
            None => self.lender.read(),
        }
    }

    /// Runs `look` on the whole, with a set of shards that nobody writes meanwhile: all but those that
    /// are being written now. It waits for no shard, and recalls none.
    pub(crate) fn look_around<R>(&self, look: impl FnOnce(&T, u64) -> R) -> R {
        let (lender, mut quiet, mut guards) = (self.peek(), u64::MAX, Vec::new());
        for shard in each_shard(lender.lent_to_write) {
            match self.shards[shard].lock.try_read() {
                Some(guard) => guards.push(guard),
                None => quiet &= !(1 << shard),
            }
        }
        look(&lender.whole, quiet)
    }

    /// Locks the whole, and all its shards.
    #[inline]
    pub(crate) fn write(&self) -> WriteGuard<'_, Lender<T>> {
        let mut lender = self.lender.try_write().unwrap_or_else(|| self.wait_to_write());
        if lender.lent.load(Relaxed) != 0 {
            self.recall(&mut lender);
        }
        lender
    }

    #[cold]
    fn wait_to_write(&self) -> WriteGuard<'_, Lender<T>> {
        reentry::forbid(self);
        self.lender.write()
    }

    #[inline(never)]
    fn recall(&self, lender: &mut Lender<T>) {
        reentry::forbid(self);
        let lent = lender.lent.load(Relaxed);
        self.open.to_read.store(0, Relaxed);
        self.open.to_write.store(0, Relaxed);
        // Whoever locks a shard after this finds it closed.
        each_shard(lent).for_each(|shard| drop(self.shards[shard].lock.write()));
        self.end_bias(lent);
        lender.lent.store(0, Relaxed);
        self.open.is_suspended.store(false, Relaxed);
        if std::mem::take(&mut lender.lent_to_write) != 0 {
            lender.whole.after_writers();
        }
    }

    /// Lets nobody in until the whole has been written. The caller holds some shards for writing, so
    /// nobody sees those before then.
    pub(crate) fn suspend(&self) {
        self.open.is_suspended.store(true, Relaxed);
    }

    /// Holds a set of shards for reading if they are all biased. `reader` is the calling thread's, and holds
    /// no other.
    #[inline(always)]
    pub(crate) fn read_biased<'a>(&self, shards: u64, reader: &'a Reader) -> Option<Reading<'a>> {
        let are_biased = || self.open.biased.load(Acquire) & shards == shards;
        are_biased().then_some(())?;
        reader.0.store(shards, Release);
        let shown = Reading { reader, _guards: None };
        // Either this sees that the bias has gone, or the writer that took it sees this.
        fence(SeqCst);
        are_biased().then_some(shown)
    }

    /// Holds a set of shards for reading, by their locks.
    #[inline]
    pub(crate) fn read_shards<'a>(
        &'a self,
        shards: u64,
        reader: &'a Reader,
    ) -> Result<Reading<'a>, Suspended> {
        let locked = self.guards(shards, |lock| Some(lock.read()));
        let guards = match locked.filter(|_| self.open.to_read.load(Acquire) & shards == shards) {
            Some(guards) => guards,
            None => self.borrow_to_read(shards),
        };
        self.check_suspension()?;
        for index in each_shard(shards) {
            let streak = &self.shards[index].streak;
            let reads = streak.load(Relaxed) + 1;
            streak.store(if reads < STREAK { reads } else { 0 }, Relaxed);
            if reads == STREAK {
                self.open.biased.fetch_or(1 << index, Release);
            }
        }
        Ok(Reading { reader, _guards: Some(guards) })
    }

    /// Locks a set of shards.
    #[inline(always)]
    pub(crate) fn write_shards(&self, shards: u64) -> Result<Writing<'_>, Suspended> {
        let locked = self.guards(shards, |lock| Some(lock.write()));
        let guards = match locked.filter(|_| self.open.to_write.load(Acquire) & shards == shards) {
            Some(guards) => guards,
            None => self.borrow_to_write(shards),
        };
        self.check_suspension()?;
        each_shard(shards).for_each(|shard| self.shards[shard].streak.store(0, Relaxed));
        self.end_bias(shards);
        Ok(guards)
    }

    #[inline]
    fn check_suspension(&self) -> Result<(), Suspended> {
        if self.open.is_suspended.load(Relaxed) { Err(Suspended) } else { Ok(()) }
    }

    /// Takes the locks in order, unless `take` gives up on one.
    #[inline(always)]
    fn guards<'a, G>(
        &'a self,
        shards: u64,
        take: impl Fn(&'a RwLock<()>) -> Option<G>,
    ) -> Option<Guards<G>> {
        let take = |shard: usize| take(&self.shards[shard].lock);
        let first = take(shards.trailing_zeros() as usize)?;
        let others = match shards & (shards - 1) {
            0 => None,
            others => Some(take_each(others, take)?),
        };
        Some(Guards { _first: first, _others: others })
    }

    #[cold]
    fn borrow_to_read(&self, shards: u64) -> Guards<ReadGuard<'_, ()>> {
        loop {
            let lender = self.peek();
            self.lend(&lender, shards);
            // Trying before the whole is let go means that a stream of recalls cannot starve this. But
            // to wait would hold up those who want other shards.
            if let Some(guards) = self.guards(shards, RwLock::try_read) {
                return guards;
            }
            drop(lender);
            let locked = self.guards(shards, |lock| Some(lock.read()));
            if let Some(guards) =
                locked.filter(|_| self.open.to_read.load(Acquire) & shards == shards)
            {
                return guards;
            }
        }
    }

    #[cold]
    fn borrow_to_write(&self, shards: u64) -> Writing<'_> {
        loop {
            let mut lender = self.wait_to_write();
            self.lend(&lender, shards);
            if lender.lent_to_write == 0 {
                lender.whole.before_writers();
            }
            lender.lent_to_write |= shards;
            self.open.to_write.store(lender.lent_to_write, Release);
            if let Some(guards) = self.guards(shards, RwLock::try_write) {
                return guards;
            }
            drop(lender);
            let locked = self.guards(shards, |lock| Some(lock.write()));
            if let Some(guards) =
                locked.filter(|_| self.open.to_write.load(Acquire) & shards == shards)
            {
                return guards;
            }
        }
    }

    fn lend(&self, lender: &Lender<T>, shards: u64) {
        if lender.lent.load(Acquire) == 0 {
            lender.whole.before_lending();
        }
        lender.lent.fetch_or(shards, Release);
        self.open.to_read.fetch_or(shards, Release);
    }

    /// Waits for the readers that hold no lock. No other can enter these shards.
    #[inline]
    fn end_bias(&self, shards: u64) {
        if self.open.biased.load(Relaxed) & shards != 0 {
            self.wait_for_readers(shards);
        }
    }

    #[cold]
    fn wait_for_readers(&self, shards: u64) {
        self.open.biased.fetch_and(!shards, Release);
        fence(SeqCst);
        let shows = |reader: &Reader| reader.0.load(Acquire) & shards != 0;
        // The list is not held meanwhile, so that a new thread can read other shards.
        let inside = Vec::from_iter(self.readers.read().iter().filter(|it| shows(it)).cloned());
        for reader in inside {
            (0..).take_while(|_| shows(&reader)).for_each(pause);
        }
    }
}
