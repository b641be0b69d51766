//! An observer that writes down what it hears, for the tests of single operations.

use keyspace::{Effect, Event, Keyspace, Observer};

#[derive(Default)]
struct Notes(Vec<String>);

impl Observer for Notes {
    fn event(&mut self, _: usize, _: &[u8], event: Event) {
        self.0.push(event.name().to_owned());
    }

    fn effect(&mut self, _: usize, _: &[u8], effect: Effect<'_>) {
        self.0.push(match effect {
            Effect::Replaced { value, deadline } => format!("= {value:?} until {deadline:?}"),
            Effect::Patched { offset, bytes } => format!("{bytes:02x?} at {offset}"),
            Effect::Counted(element) => format!("counted {}", element.escape_ascii()),
            Effect::FieldSet { field, value } => {
                format!("{} = {}", field.escape_ascii(), value.escape_ascii())
            }
            other => format!("{other:?}"),
        });
    }
}

/// Returns the effects and the events of `write`, in order.
pub(crate) fn heard<R>(db: &mut Keyspace, write: impl FnOnce(&mut Keyspace) -> R) -> Vec<String> {
    db.set_observer(Notes::default());
    write(db);
    db.check_invariants();
    std::mem::take(&mut db.observer_mut::<Notes>().unwrap().0)
}
