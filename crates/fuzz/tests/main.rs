//! The proptest driver: each target, on inputs that are the same in every run.

use std::fs;

use fuzz::{Input, TARGETS, Target};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::TestRunner;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// A parser's seeds, each with a few bytes changed, added or lost.
fn damaged(seeds: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    (select(seeds), vec((0..8, any::<Index>(), any::<u8>()), 0..4)).prop_map(
        |(mut bytes, harms)| {
            for (harm, place, byte) in harms {
                // Headers are short, and matter most.
                let reach = if harm < 2 { bytes.len().min(24) } else { bytes.len() };
                let at = place.index(reach + 1);
                match (harm, bytes.get_mut(at)) {
                    (0..4, Some(old)) => *old = byte,
                    (4, Some(old)) => *old ^= 1 << (byte % 8),
                    (5, Some(_)) => _ = bytes.remove(at),
                    (6, _) => bytes.truncate(at),
                    _ => bytes.insert(at, byte),
                }
            }
            bytes
        },
    )
}

fn drive(name: &str) {
    let target = Target::named(name).unwrap();
    let inputs = if target.is_parser() {
        damaged(target.seeds()).boxed()
    } else {
        vec(any::<u8>(), 0..target.max_len()).boxed()
    };
    let outcome = TestRunner::new(testkit::seeded(target.cases())).run(&inputs, |bytes| {
        target.run(Input::new(&bytes));
        Ok(())
    });
    if let Err(proptest::test_runner::TestError::Fail(_, bytes)) = &outcome {
        eprintln!("the shortest input found: b\"{}\"", bytes.escape_ascii());
        target.run(Input::traced(bytes));
    }
    outcome.unwrap();
}

macro_rules! facts {
    ($($target:ident: $fact:ident,)*) => {
        const DRIVEN: &[&str] = &[$(stringify!($target)),*];
        $(
            #[test]
            fn $fact() {
                drive(stringify!($target));
            }
        )*
    };
}

facts! {
    adlist: an_adlist_acts_as_a_vec_and_accounts_for_its_memory,
    aof: a_log_is_sound_up_to_its_whole_length_and_torn_wherever_that_part_is_cut,
    command: any_arguments_get_one_reply_and_change_only_the_keys_that_they_name,
    dict: a_dict_acts_as_stds_maps_however_its_hashes_collide,
    glob_args: splitting_and_globs_agree_with_their_naive_twins,
    hyperloglog: a_damaged_hyperloglog_is_refused_or_keeps_its_registers,
    intset: an_intset_acts_as_a_btree_set_and_accounts_for_its_memory,
    intset_bytes: a_damaged_intset_is_refused_or_works,
    keyspace: a_keyspace_agrees_with_its_model_its_replica_and_its_snapshots,
    listpack: listpack_edits_give_the_bytes_of_a_naive_encoder,
    listpack_bytes: a_damaged_listpack_is_refused_or_works,
    listpack_zipmap: a_damaged_listpack_or_zipmap_is_refused_or_works,
    log: a_damaged_log_is_refused_untouched_or_opens_and_loses_no_byte,
    lzf: lzf_reads_as_the_naive_decoder_does_and_any_text_comes_back,
    object: an_object_acts_as_stds_collections_in_the_encoding_that_is_due,
    packed: a_packed_table_acts_as_a_btree_map_under_a_scan_and_beside_its_clone,
    protocol: any_bytes_get_the_same_whole_replies_however_they_are_split,
    quicklist: a_quicklist_acts_as_a_vec_deque,
    rank_map: a_rank_map_and_a_rank_set_act_as_stds_b_trees,
    rax: a_radix_map_acts_as_a_btree_map_and_accounts_for_its_memory,
    rdb: a_damaged_dump_is_refused_or_works,
    resp: requests_and_replies_parse_the_same_in_pieces_and_once_encoded_again,
    restore: a_damaged_payload_is_refused_or_works,
    sds: an_sds_acts_as_a_vec_and_accounts_for_its_memory,
    skiplist: a_skiplist_acts_as_a_sorted_vec,
    store: any_history_replayed_from_its_log_at_a_later_time_equals_the_live_state,
    ziplist: ziplist_edits_give_the_bytes_of_one_entry_at_a_time,
    ziplist_bytes: a_damaged_ziplist_is_refused_or_works,
}

#[cfg(not(miri))]
#[test]
fn both_drivers_know_every_target() {
    let modules = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/targets")).unwrap();
    let stem = |entry: fs::DirEntry| entry.path().file_stem().unwrap().display().to_string();
    let mut names = Vec::from_iter(modules.map(Result::unwrap).map(stem).filter(|it| it != "mod"));
    names.sort();
    assert_eq!(names, DRIVEN);
    assert_eq!(names, Vec::from_iter(TARGETS.iter().map(Target::name)));
}

#[cfg(not(miri))]
#[test]
fn no_seed_is_too_long_for_libfuzzer_to_be_given() {
    for target in TARGETS {
        assert!(target.seeds().iter().all(|it| it.len() <= target.max_len()), "{}", target.name());
    }
}
