//! Finding commands, and their keys.

use command::{COMMANDS, Flags, Group, Handler, KeyPositions, Spec, Table, commands};

use crate::{slices, split};

#[test]
fn every_name_is_found_in_any_case_and_nothing_else_is() {
    for spec in COMMANDS.iter() {
        let name = spec.name();
        assert_eq!(name, name.to_lowercase());
        assert_eq!(COMMANDS.get(name.to_uppercase().as_bytes()).unwrap().name(), name);
        // These bytes differ from letters only in the bit that tells the case.
        let shifted = Vec::from_iter(name.bytes().map(|byte| byte ^ 0x40));
        for other in [&shifted, format!("{name}\0").as_bytes(), &name.as_bytes()[..1], b"", b"ge"] {
            assert!(COMMANDS.get(other).is_none(), "{other:?}");
        }
    }
}

#[test]
fn a_read_only_command_runs_under_a_shared_lock_unless_it_caches() {
    let shares = |handler: &Handler| matches!(handler, Handler::Read(_));
    let odd =
        COMMANDS.iter().filter(|it| it.flags().contains(Flags::READONLY) != shares(it.handler()));
    assert_eq!(Vec::from_iter(odd.map(|spec| spec.name())), ["pfcount"]);
}

#[test]
fn keys_are_found_wherever_they_are() {
    for (line, keys) in [
        ("dbsize", ""),
        ("get a", "a"),
        ("mset a 1 b 2", "a b"),
        ("bitop and a b c", "a b c"),
        ("object encoding a", "a"),
        ("object help", ""),
        ("memory usage a samples 1", "a"),
        ("lmpop 2 a b left", "a b"),
        ("zunionstore a 2 b c weights 1 2", "a b c"),
        ("zunionstore a 3 b c", ""),
        ("zunion -1 a", ""),
        ("zunion 9223372036854775807 a", ""),
        ("sort a by store get store limit 0 1", "a"),
        ("sort a store b store c", "a c"),
        ("stralgo lcs len keys a b", "a b"),
        ("stralgo lcs strings keys a len", ""),
    ] {
        let args = split(line);
        let args = slices(&args);
        let positions = COMMANDS.resolve(&args).unwrap().keys().positions(&args);
        assert_eq!(Vec::from_iter(positions.iter().map(|&it| args[it])), split(keys), "{line}");
    }
}

#[test]
fn another_table_can_have_handlers_of_its_own() {
    static MINE: Table<u8> = commands! {
        List {
            "blpop" -3 [WRITE NOSCRIPT] KeyPositions::range(1, -2, 1), 1, "key [key ...] timeout" "Waits.";
            "blmpop" -5 [WRITE] KeyPositions::NONE.and_counted_at(2), 2, "timeout numkeys key" "Waits.";
        }
    };
    let args: [&[u8]; 4] = [b"BLPOP", b"a", b"b", b"0"];
    let spec = MINE.resolve(&args).unwrap();
    assert_eq!((*spec.handler(), spec.keys().positions(&args)), (1, vec![1, 2]));
    assert_eq!(MINE.get(b"blmpop").unwrap().flags(), Flags::WRITE | Flags::MOVABLEKEYS);
    let error = MINE.resolve(&args[..2]).unwrap_err();
    assert_eq!(error.as_str(), "ERR wrong number of arguments for 'blpop' command");
}

#[test]
fn a_table_can_take_in_the_rows_of_another() {
    #[derive(Clone, Copy)]
    enum Run {
        Data(Handler),
        Own(fn() -> u8),
    }
    static BOTH: Table<Run> = commands! {
        ..COMMANDS => Run::Data;
        Connection { "ping" 1 [FAST] KeyPositions::NONE, Run::Own(|| 1), "" "Answers."; }
        Server { "time" 1 [] KeyPositions::NONE, Run::Own(|| 2), "" "Tells the time."; }
    };
    let describe =
        |it: Spec<()>| (it.name(), it.arity(), it.flags(), it.keys().fixed(), it.summary());
    assert_eq!(BOTH.iter().len(), COMMANDS.iter().len() + 2);
    for spec in COMMANDS.iter() {
        let found = BOTH.get(spec.name().as_bytes()).unwrap();
        assert_eq!(describe(found.with_handler(())), describe(spec.with_handler(())));
    }
    assert!(matches!(BOTH.get(b"SET").unwrap().handler(), Run::Data(Handler::Write(_))));
    assert!(matches!(BOTH.get(b"TIME").unwrap().handler(), Run::Own(run) if run() == 2));
}

#[test]
fn a_table_holds_512_rows() {
    let row = |index: usize| {
        let name = format!("command{index}").leak();
        Spec::new(name, Group::Server, 1, Flags::empty(), KeyPositions::NONE, index)
    };
    let table = Table::new(Vec::from_iter((0..512).map(row)).leak());
    for index in 0..=512 {
        let found = table.get(format!("COMMAND{index}").as_bytes());
        assert_eq!(found.map(|spec| *spec.handler()), (index < 512).then_some(index));
    }
}
