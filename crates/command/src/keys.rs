//! Where a command's keys are among its arguments.

use crate::Args;
use crate::args::{Word, integer};

/// Where a command's keys are. Position 0 is the command's name.
#[derive(Clone, Copy, Debug)]
pub struct KeyPositions {
    first: usize,
    last: isize,
    step: usize,
    movable: Option<Movable>,
}

/// Keys that only a look at the arguments can find.
#[derive(Clone, Copy, Debug)]
enum Movable {
    /// They follow their number, which is at this position.
    Counted(usize),
    Found(fn(Args<'_>) -> Vec<usize>),
}

impl KeyPositions {
    /// There are none.
    pub const NONE: Self = Self::range(0, 0, 0);
    /// The first argument is the only one.
    pub const FIRST: Self = Self::range(1, 1, 1);
    /// The first two arguments are keys.
    pub const TWO: Self = Self::range(1, 2, 1);
    /// Every argument is a key.
    pub const ALL: Self = Self::range(1, -1, 1);

    pub(crate) const SORT: Self = Self::FIRST.and_found(sort_destination);
    pub(crate) const SORT_RO: Self = Self::FIRST.and_found(|_| Vec::new());
    pub(crate) const MEMORY: Self = Self::NONE.and_found(|args| match args {
        [_, subcommand, _, ..] if *Word::new(subcommand) == *b"usage" => vec![2],
        _ => Vec::new(),
    });

    pub(crate) const STRALGO: Self = Self::NONE.and_found(|args| {
        let is_source = |at: &usize| matches!(&*Word::new(args[*at]), b"keys" | b"strings");
        let source = (2..args.len().saturating_sub(2)).find(is_source);
        source
            .filter(|&at| *Word::new(args[at]) == *b"keys")
            .map_or(vec![], |at| vec![at + 1, at + 2])
    });

    /// Every `step`-th position from `first` to `last` is a key, where -1 is the last of all.
    pub const fn range(first: usize, last: isize, step: usize) -> Self {
        Self { first, last, step, movable: None }
    }

    /// Adds the keys that follow their own number, which is at `position`.
    pub const fn and_counted_at(self, position: usize) -> Self {
        Self { movable: Some(Movable::Counted(position)), ..self }
    }

    const fn and_found(self, find: fn(Args<'_>) -> Vec<usize>) -> Self {
        Self { movable: Some(Movable::Found(find)), ..self }
    }

    /// Returns the first position, the last and the step, as `COMMAND INFO` gives them. They leave
    /// out the keys that are movable.
    pub const fn fixed(self) -> (usize, isize, usize) {
        (self.first, self.last, self.step)
    }

    pub(crate) const fn are_movable(self) -> bool {
        self.movable.is_some()
    }

    /// Returns the position of each key in `args`, or none if their number is not a sound one.
    ///
    /// ```
    /// let args: [&[u8]; 5] = [b"zunionstore", b"all", b"2", b"today", b"before"];
    /// let spec = command::COMMANDS.resolve(&args)?;
    /// assert_eq!(spec.keys().positions(&args), [1, 3, 4]);
    /// # Ok::<(), command::Error>(())
    /// ```
    #[doc(alias = "GETKEYS")]
    pub fn positions(self, args: Args<'_>) -> Vec<usize> {
        let end = match usize::try_from(self.last) {
            _ if self.step == 0 => 0,
            Ok(last) => args.len().min(last + 1),
            Err(_) => args.len().saturating_add_signed(self.last + 1),
        };
        let mut positions: Vec<_> = (self.first..end).step_by(self.step.max(1)).collect();
        match self.movable {
            Some(Movable::Counted(at)) => {
                let count = args.get(at).and_then(|count| integer(count).ok()?.try_into().ok());
                match count.filter(|count| (1..args.len() - at).contains(count)) {
                    Some(count) => positions.extend(at + 1..=at + count),
                    None => positions.clear(),
                }
            }
            Some(Movable::Found(find)) => positions.extend(find(args)),
            None => {}
        }
        positions
    }
}

/// Finds the key after the last `STORE`.
fn sort_destination(args: Args<'_>) -> Vec<usize> {
    let (mut at, mut found) = (2, None);
    while at + 1 < args.len() {
        at += match &*Word::new(args[at]) {
            b"limit" => 3,
            b"by" | b"get" => 2,
            b"store" => {
                found = Some(at + 1);
                2
            }
            _ => 1,
        };
    }
    Vec::from_iter(found)
}
