//! The table of commands.

use crate::Handler::{Read, Write};
use crate::handlers::{
    bitmaps, combine, databases, expiry, hashes, hyperloglogs, keys, lcs, lists, pfselftest,
    ranges, scan, sets, sorted_sets, strings,
};
use crate::{KeyPositions as Keys, Table, commands};

const NONE: Keys = Keys::NONE;
const FIRST: Keys = Keys::FIRST;
const TWO: Keys = Keys::TWO;
const ALL: Keys = Keys::ALL;
const PAIRED: Keys = Keys::range(1, -1, 2);
const SECOND: Keys = Keys::range(2, 2, 1);
const COUNTED: Keys = NONE.and_counted_at(1);
const STORED: Keys = FIRST.and_counted_at(2);

/// Every command that needs only a keyspace.
pub static COMMANDS: Table = commands! {
    String {
        "get" 2 [READONLY FAST] FIRST, Read(strings::get),
            "key" "Returns a string.";
        "set" -3 [WRITE DENYOOM] FIRST, Write(strings::set),
            "key value [NX | XX] [GET] [EX seconds | PX millis | EXAT unix-seconds | PXAT unix-millis | KEEPTTL]"
            "Stores a string in place of any value and deadline.";
        "setnx" 3 [WRITE DENYOOM FAST] FIRST, Write(strings::setnx),
            "key value" "Stores a string unless the key exists.";
        "setex" 4 [WRITE DENYOOM] FIRST, Write(strings::setex),
            "key seconds value" "Stores a string that expires after some seconds.";
        "psetex" 4 [WRITE DENYOOM] FIRST, Write(strings::psetex),
            "key millis value" "Stores a string that expires after some milliseconds.";
        "getset" 3 [WRITE DENYOOM FAST] FIRST, Write(strings::getset),
            "key value" "Stores a string, and returns the one that was there.";
        "getdel" 2 [WRITE FAST] FIRST, Write(strings::getdel),
            "key" "Removes and returns a string.";
        "getex" -2 [WRITE FAST] FIRST, Write(strings::getex),
            "key [EX seconds | PX millis | EXAT unix-seconds | PXAT unix-millis | PERSIST]"
            "Returns a string, and changes its deadline.";
        "mget" -2 [READONLY FAST] ALL, Read(strings::mget),
            "key [key ...]" "Returns the string at each key.";
        "mset" -3 [WRITE DENYOOM] PAIRED, Write(strings::mset),
            "key value [key value ...]" "Stores a string at each key.";
        "msetnx" -3 [WRITE DENYOOM] PAIRED, Write(strings::msetnx),
            "key value [key value ...]" "Stores a string at each key, unless any of them exists.";
        "strlen" 2 [READONLY FAST] FIRST, Read(strings::strlen),
            "key" "Returns the length of a string.";
        "append" 3 [WRITE DENYOOM FAST] FIRST, Write(strings::append),
            "key value" "Adds bytes to the end of a string.";
        "getrange" 4 [READONLY] FIRST, Read(strings::getrange),
            "key start stop" "Returns a part of a string.";
        "substr" 4 [READONLY] FIRST, Read(strings::getrange),
            "key start stop" "Does what GETRANGE does.";
        "setrange" 4 [WRITE DENYOOM] FIRST, Write(strings::setrange),
            "key offset value" "Writes bytes into a string, padding it with zeros if need be.";
        "incr" 2 [WRITE DENYOOM FAST] FIRST, Write(strings::incr),
            "key" "Adds one to an integer.";
        "decr" 2 [WRITE DENYOOM FAST] FIRST, Write(strings::decr),
            "key" "Takes one from an integer.";
        "incrby" 3 [WRITE DENYOOM FAST] FIRST, Write(strings::incrby),
            "key integer" "Adds to an integer.";
        "decrby" 3 [WRITE DENYOOM FAST] FIRST, Write(strings::decrby),
            "key integer" "Takes from an integer.";
        "incrbyfloat" 3 [WRITE DENYOOM FAST] FIRST, Write(strings::incrbyfloat),
            "key float" "Adds to a number that may have a fraction.";
        "lcs" -3 [READONLY] TWO, Read(lcs::lcs),
            "key key [LEN] [IDX] [MINMATCHLEN count] [WITHMATCHLEN]" "Finds the longest common subsequence of two strings.";
        "stralgo" -2 [READONLY] Keys::STRALGO, Read(lcs::stralgo),
            "LCS <KEYS key key | STRINGS value value> [LEN] [IDX] [MINMATCHLEN count] [WITHMATCHLEN]"
            "Does what LCS does, for keys or for given strings.";
    }
    Bitmap {
        "getbit" 3 [READONLY FAST] FIRST, Read(bitmaps::getbit),
            "key offset" "Returns one bit.";
        "setbit" 4 [WRITE DENYOOM] FIRST, Write(bitmaps::setbit),
            "key offset bit" "Sets or clears one bit, and returns what it was.";
        "bitcount" -2 [READONLY] FIRST, Read(bitmaps::bitcount),
            "key [start stop [BYTE | BIT]]" "Counts the set bits.";
        "bitpos" -3 [READONLY] FIRST, Read(bitmaps::bitpos),
            "key bit [start [stop [BYTE | BIT]]]" "Finds the first bit that is set, or clear.";
        "bitop" -4 [WRITE DENYOOM] Keys::range(2, -1, 1), Write(bitmaps::bitop),
            "<AND | OR | XOR | NOT> destination key [key ...]" "Stores what a bitwise operation makes of strings.";
        "bitfield" -2 [WRITE DENYOOM] FIRST, Write(bitmaps::bitfield),
            "key [<GET width place | SET width place integer | INCRBY width place integer | OVERFLOW <WRAP | SAT | FAIL>> ...]"
            "Reads and changes integers of any width, such as u8 or i64, at a bit or at a #index.";
        "bitfield_ro" -2 [READONLY FAST] FIRST, Read(bitmaps::bitfield_ro),
            "key [GET width place ...]" "Does what BITFIELD does, but only reads.";
    }
    HyperLogLog {
        "pfadd" -2 [WRITE DENYOOM FAST] FIRST, Write(hyperloglogs::pfadd_many),
            "key [element ...]" "Counts elements in a HyperLogLog.";
        "pfcount" -2 [READONLY MAY_REPLICATE] ALL, Write(hyperloglogs::pfcount),
            "key [key ...]" "Estimates how many distinct elements the HyperLogLogs have seen between them.";
        "pfmerge" -2 [WRITE DENYOOM] ALL, Write(hyperloglogs::pfmerge),
            "destination [key ...]" "Makes one HyperLogLog count all that the others have seen, too.";
        "pfdebug" -3 [WRITE DENYOOM ADMIN] SECOND, Write(hyperloglogs::pfdebug),
            "<ENCODING | DECODE | TODENSE | GETREG> key" "Shows the inside of a HyperLogLog, or makes it dense.";
        "pfselftest" 1 [ADMIN] NONE, Write(pfselftest::pfselftest),
            "" "Tests the packing of the registers, and the estimates.";
    }
    List {
        "lpush" -3 [WRITE DENYOOM FAST] FIRST, Write(lists::lpush_many),
            "key element [element ...]" "Adds elements at the front of a list.";
        "rpush" -3 [WRITE DENYOOM FAST] FIRST, Write(lists::rpush_many),
            "key element [element ...]" "Adds elements at the back of a list.";
        "lpushx" -3 [WRITE DENYOOM FAST] FIRST, Write(lists::lpushx_many),
            "key element [element ...]" "Adds elements at the front of a list that exists.";
        "rpushx" -3 [WRITE DENYOOM FAST] FIRST, Write(lists::rpushx_many),
            "key element [element ...]" "Adds elements at the back of a list that exists.";
        "lpop" -2 [WRITE FAST] FIRST, Write(lists::lpop),
            "key [count]" "Removes and returns elements from the front of a list.";
        "rpop" -2 [WRITE FAST] FIRST, Write(lists::rpop),
            "key [count]" "Removes and returns elements from the back of a list.";
        "lmpop" -4 [WRITE] COUNTED, Write(lists::lmpop),
            "numkeys key [key ...] <LEFT | RIGHT> [COUNT count]" "Pops from the first of the lists that exists.";
        "lmove" 5 [WRITE DENYOOM] TWO, Write(lists::lmove),
            "source destination <LEFT | RIGHT> <LEFT | RIGHT>" "Moves an element from an end of one list to an end of another.";
        "rpoplpush" 3 [WRITE DENYOOM] TWO, Write(lists::rpoplpush),
            "source destination" "Moves the element at the back of one list to the front of another.";
        "llen" 2 [READONLY FAST] FIRST, Read(lists::llen),
            "key" "Returns the length of a list.";
        "lindex" 3 [READONLY] FIRST, Read(lists::lindex),
            "key index" "Returns the element at an index.";
        "lrange" 4 [READONLY] FIRST, Read(lists::lrange),
            "key start stop" "Returns the elements in a range of indexes.";
        "lpos" -3 [READONLY] FIRST, Read(lists::lpos),
            "key element [RANK rank] [COUNT count] [MAXLEN count]" "Returns where an element is.";
        "lset" 4 [WRITE DENYOOM] FIRST, Write(lists::lset),
            "key index element" "Replaces the element at an index.";
        "linsert" 5 [WRITE DENYOOM] FIRST, Write(lists::linsert),
            "key <BEFORE | AFTER> pivot element" "Inserts an element beside the first copy of another.";
        "lrem" 4 [WRITE] FIRST, Write(lists::lrem),
            "key count element" "Removes the first copies of an element, the last ones, or all.";
        "ltrim" 4 [WRITE] FIRST, Write(lists::ltrim),
            "key start stop" "Keeps only a range of a list.";
    }
    Hash {
        "hset" -4 [WRITE DENYOOM FAST] FIRST, Write(hashes::hset),
            "key field value [field value ...]" "Sets fields, and counts the new ones.";
        "hmset" -4 [WRITE DENYOOM FAST] FIRST, Write(hashes::hmset),
            "key field value [field value ...]" "Sets fields.";
        "hsetnx" 4 [WRITE DENYOOM FAST] FIRST, Write(hashes::hsetnx),
            "key field value" "Sets a field unless it exists.";
        "hget" 3 [READONLY FAST] FIRST, Read(hashes::hget),
            "key field" "Returns the value of a field.";
        "hmget" -3 [READONLY FAST] FIRST, Read(hashes::hmget),
            "key field [field ...]" "Returns the value of each field.";
        "hgetall" 2 [READONLY RANDOM] FIRST, Read(hashes::hgetall),
            "key" "Returns all the fields with their values.";
        "hkeys" 2 [READONLY SORT_FOR_SCRIPT] FIRST, Read(hashes::hkeys),
            "key" "Returns all the fields.";
        "hvals" 2 [READONLY SORT_FOR_SCRIPT] FIRST, Read(hashes::hvals),
            "key" "Returns all the values.";
        "hlen" 2 [READONLY FAST] FIRST, Read(hashes::hlen),
            "key" "Returns the number of fields.";
        "hexists" 3 [READONLY FAST] FIRST, Read(hashes::hexists),
            "key field" "Returns whether a field exists.";
        "hstrlen" 3 [READONLY FAST] FIRST, Read(hashes::hstrlen),
            "key field" "Returns the length of a field's value.";
        "hincrby" 4 [WRITE DENYOOM FAST] FIRST, Write(hashes::hincrby),
            "key field integer" "Adds to the integer in a field.";
        "hincrbyfloat" 4 [WRITE DENYOOM FAST] FIRST, Write(hashes::hincrbyfloat),
            "key field float" "Adds to the number in a field, which may have a fraction.";
        "hdel" -3 [WRITE FAST] FIRST, Write(hashes::hdel_many),
            "key field [field ...]" "Removes fields.";
        "hrandfield" -2 [READONLY RANDOM] FIRST, Read(hashes::hrandfield),
            "key [picks [WITHVALUES]]" "Returns fields at random, which may repeat if the number is negative.";
        "hscan" -3 [READONLY RANDOM] FIRST, Read(scan::hscan),
            "key cursor [MATCH pattern] [COUNT count]" "Returns some fields with their values, and the cursor for more.";
    }
    Set {
        "sadd" -3 [WRITE DENYOOM FAST] FIRST, Write(sets::sadd_many),
            "key member [member ...]" "Adds members to a set.";
        "srem" -3 [WRITE FAST] FIRST, Write(sets::srem_many),
            "key member [member ...]" "Removes members from a set.";
        "smove" 4 [WRITE FAST] TWO, Write(sets::smove),
            "source destination member" "Moves a member from one set to another.";
        "spop" -2 [WRITE RANDOM FAST] FIRST, Write(sets::spop),
            "key [count]" "Removes and returns members at random.";
        "scard" 2 [READONLY FAST] FIRST, Read(sets::scard),
            "key" "Returns the number of members.";
        "sismember" 3 [READONLY FAST] FIRST, Read(sets::sismember),
            "key member" "Returns whether a set has a member.";
        "smismember" -3 [READONLY FAST] FIRST, Read(sets::smismember),
            "key member [member ...]" "Returns whether a set has each member.";
        "smembers" 2 [READONLY SORT_FOR_SCRIPT] FIRST, Read(sets::smembers),
            "key" "Returns all the members.";
        "srandmember" -2 [READONLY RANDOM] FIRST, Read(sets::srandmember),
            "key [picks]" "Returns members at random, which may repeat if the number is negative.";
        "sscan" -3 [READONLY RANDOM] FIRST, Read(scan::sscan),
            "key cursor [MATCH pattern] [COUNT count]" "Returns some members, and the cursor for more.";
        "sinter" -2 [READONLY SORT_FOR_SCRIPT] ALL, Read(sets::sinter),
            "key [key ...]" "Returns the members that all the sets have.";
        "sintercard" -3 [READONLY] COUNTED, Read(sets::sintercard),
            "numkeys key [key ...] [LIMIT count]" "Counts the members that all the sets have.";
        "sinterstore" -3 [WRITE DENYOOM] ALL, Write(sets::sinterstore),
            "destination key [key ...]" "Stores the result of SINTER.";
        "sunion" -2 [READONLY SORT_FOR_SCRIPT] ALL, Read(sets::sunion),
            "key [key ...]" "Returns the members that any of the sets has.";
        "sunionstore" -3 [WRITE DENYOOM] ALL, Write(sets::sunionstore),
            "destination key [key ...]" "Stores the result of SUNION.";
        "sdiff" -2 [READONLY SORT_FOR_SCRIPT] ALL, Read(sets::sdiff),
            "key [key ...]" "Returns the members of the first set that no other has.";
        "sdiffstore" -3 [WRITE DENYOOM] ALL, Write(sets::sdiffstore),
            "destination key [key ...]" "Stores the result of SDIFF.";
    }
    SortedSet {
        "zadd" -4 [WRITE DENYOOM FAST] FIRST, Write(sorted_sets::zadd),
            "key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]" "Gives members their scores.";
        "zincrby" 4 [WRITE DENYOOM FAST] FIRST, Write(sorted_sets::zincrby),
            "key score member" "Adds to the score of a member.";
        "zrem" -3 [WRITE FAST] FIRST, Write(sorted_sets::zrem_many),
            "key member [member ...]" "Removes members from a sorted set.";
        "zcard" 2 [READONLY FAST] FIRST, Read(sorted_sets::zcard),
            "key" "Returns the number of members.";
        "zscore" 3 [READONLY FAST] FIRST, Read(sorted_sets::zscore),
            "key member" "Returns the score of a member.";
        "zmscore" -3 [READONLY FAST] FIRST, Read(sorted_sets::zmscore),
            "key member [member ...]" "Returns the score of each member.";
        "zrank" -3 [READONLY FAST] FIRST, Read(sorted_sets::zrank),
            "key member [WITHSCORE]" "Returns the rank of a member, from the lowest score.";
        "zrevrank" -3 [READONLY FAST] FIRST, Read(sorted_sets::zrevrank),
            "key member [WITHSCORE]" "Returns the rank of a member, from the highest score.";
        "zpopmin" -2 [WRITE FAST] FIRST, Write(sorted_sets::zpopmin),
            "key [count]" "Removes and returns the members with the lowest scores.";
        "zpopmax" -2 [WRITE FAST] FIRST, Write(sorted_sets::zpopmax),
            "key [count]" "Removes and returns the members with the highest scores.";
        "zmpop" -4 [WRITE] COUNTED, Write(sorted_sets::zmpop),
            "numkeys key [key ...] <MIN | MAX> [COUNT count]" "Pops from the first of the sorted sets that exists.";
        "zrandmember" -2 [READONLY RANDOM] FIRST, Read(sorted_sets::zrandmember),
            "key [picks [WITHSCORES]]" "Returns members at random, which may repeat if the number is negative.";
        "zscan" -3 [READONLY RANDOM] FIRST, Read(scan::zscan),
            "key cursor [MATCH pattern] [COUNT count]" "Returns some members with their scores, and the cursor for more.";
        "zrange" -4 [READONLY] FIRST, Read(ranges::zrange),
            "key from to [BYSCORE | BYLEX] [REV] [LIMIT skip count] [WITHSCORES]" "Returns the members in a range of ranks, scores or bytes.";
        "zrangestore" -5 [WRITE DENYOOM] TWO, Write(ranges::zrangestore),
            "destination source from to [BYSCORE | BYLEX] [REV] [LIMIT skip count]" "Stores the result of ZRANGE.";
        "zrevrange" -4 [READONLY] FIRST, Read(ranges::zrevrange),
            "key start stop [WITHSCORES]" "Returns the members in a range of ranks, from the highest score.";
        "zrangebyscore" -4 [READONLY] FIRST, Read(ranges::zrangebyscore),
            "key min max [WITHSCORES] [LIMIT skip count]" "Returns the members in a range of scores.";
        "zrevrangebyscore" -4 [READONLY] FIRST, Read(ranges::zrevrangebyscore),
            "key max min [WITHSCORES] [LIMIT skip count]" "Returns the members in a range of scores, from the highest.";
        "zrangebylex" -4 [READONLY] FIRST, Read(ranges::zrangebylex),
            "key first last [LIMIT skip count]" "Returns the members in a range of bytes.";
        "zrevrangebylex" -4 [READONLY] FIRST, Read(ranges::zrevrangebylex),
            "key last first [LIMIT skip count]" "Returns the members in a range of bytes, from the last.";
        "zcount" 4 [READONLY FAST] FIRST, Read(ranges::zcount),
            "key min max" "Counts the members in a range of scores.";
        "zlexcount" 4 [READONLY FAST] FIRST, Read(ranges::zlexcount),
            "key first last" "Counts the members in a range of bytes.";
        "zremrangebyrank" 4 [WRITE] FIRST, Write(ranges::zremrangebyrank),
            "key start stop" "Removes the members in a range of ranks.";
        "zremrangebyscore" 4 [WRITE] FIRST, Write(ranges::zremrangebyscore),
            "key min max" "Removes the members in a range of scores.";
        "zremrangebylex" 4 [WRITE] FIRST, Write(ranges::zremrangebylex),
            "key first last" "Removes the members in a range of bytes.";
        "zunion" -3 [READONLY] COUNTED, Read(combine::zunion),
            "numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX>] [WITHSCORES]"
            "Returns the members that any of the sorted sets has.";
        "zunionstore" -4 [WRITE DENYOOM] STORED, Write(combine::zunionstore),
            "destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX>]"
            "Stores the result of ZUNION.";
        "zinter" -3 [READONLY] COUNTED, Read(combine::zinter),
            "numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX>] [WITHSCORES]"
            "Returns the members that all the sorted sets have.";
        "zintercard" -3 [READONLY] COUNTED, Read(combine::zintercard),
            "numkeys key [key ...] [LIMIT count]" "Counts the members that all the sorted sets have.";
        "zinterstore" -4 [WRITE DENYOOM] STORED, Write(combine::zinterstore),
            "destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX>]"
            "Stores the result of ZINTER.";
        "zdiff" -3 [READONLY] COUNTED, Read(combine::zdiff),
            "numkeys key [key ...] [WITHSCORES]" "Returns the members of the first sorted set that no other has.";
        "zdiffstore" -4 [WRITE DENYOOM] STORED, Write(combine::zdiffstore),
            "destination numkeys key [key ...]" "Stores the result of ZDIFF.";
    }
    Generic {
        "del" -2 [WRITE] ALL, Write(keys::del_many),
            "key [key ...]" "Removes keys, and frees their values.";
        "unlink" -2 [WRITE FAST] ALL, Write(keys::unlink_many),
            "key [key ...]" "Removes keys, and leaves huge values to be freed later.";
        "exists" -2 [READONLY FAST] ALL, Read(keys::exists_many),
            "key [key ...]" "Counts the keys that exist.";
        "touch" -2 [READONLY FAST] ALL, Read(keys::touch),
            "key [key ...]" "Notes a use of each key, and counts those that exist.";
        "type" 2 [READONLY FAST] FIRST, Read(keys::kind),
            "key" "Returns the type of a value.";
        "rename" 3 [WRITE] TWO, Write(keys::rename),
            "source destination" "Gives a value and its deadline to another key.";
        "renamenx" 3 [WRITE FAST] TWO, Write(keys::renamenx),
            "source destination" "Gives a value and its deadline to another key, unless that exists.";
        "copy" -3 [WRITE DENYOOM] TWO, Write(keys::copy),
            "source destination [DB db] [REPLACE]" "Copies a value and its deadline.";
        "move" 3 [WRITE FAST] FIRST, Write(keys::move_to),
            "key db" "Moves a key to another database, unless it exists there.";
        "randomkey" 1 [READONLY RANDOM] NONE, Read(keys::randomkey),
            "" "Returns a key at random.";
        "keys" 2 [READONLY SORT_FOR_SCRIPT] NONE, Read(keys::keys),
            "pattern" "Returns all the keys that match a glob.";
        "scan" -2 [READONLY RANDOM] NONE, Read(scan::scan),
            "cursor [MATCH pattern] [COUNT count] [TYPE type]" "Returns some keys, and the cursor for more.";
        "sort" -2 [WRITE DENYOOM] Keys::SORT, Write(keys::sort),
            "key [BY template] [LIMIT skip count] [GET template ...] [ASC | DESC] [ALPHA] [STORE destination]"
            "Returns or stores the items of a list, set or sorted set in order.";
        "sort_ro" -2 [READONLY] Keys::SORT_RO, Read(keys::sort_ro),
            "key [BY template] [LIMIT skip count] [GET template ...] [ASC | DESC] [ALPHA]"
            "Does what SORT does, but cannot store.";
        "expire" -3 [WRITE FAST] FIRST, Write(expiry::expire),
            "key seconds [NX | XX] [GT | LT]" "Makes a key expire after some seconds.";
        "pexpire" -3 [WRITE FAST] FIRST, Write(expiry::pexpire),
            "key millis [NX | XX] [GT | LT]" "Makes a key expire after some milliseconds.";
        "expireat" -3 [WRITE FAST] FIRST, Write(expiry::expireat),
            "key unix-seconds [NX | XX] [GT | LT]" "Makes a key expire at a Unix time in seconds.";
        "pexpireat" -3 [WRITE FAST] FIRST, Write(expiry::pexpireat),
            "key unix-millis [NX | XX] [GT | LT]" "Makes a key expire at a Unix time in milliseconds.";
        "persist" 2 [WRITE FAST] FIRST, Write(expiry::persist),
            "key" "Takes the deadline off a key.";
        "ttl" 2 [READONLY RANDOM FAST] FIRST, Read(expiry::ttl),
            "key" "Returns the seconds that a key has left.";
        "pttl" 2 [READONLY RANDOM FAST] FIRST, Read(expiry::pttl),
            "key" "Returns the milliseconds that a key has left.";
        "expiretime" 2 [READONLY FAST] FIRST, Read(expiry::expiretime),
            "key" "Returns a key's deadline, in Unix seconds.";
        "pexpiretime" 2 [READONLY FAST] FIRST, Read(expiry::pexpiretime),
            "key" "Returns a key's deadline, in Unix milliseconds.";
        "object" -2 [READONLY RANDOM] SECOND, Read(keys::object),
            "<ENCODING key | FREQ key | IDLETIME key | REFCOUNT key | HELP>" "Tells how a value is held, or how it has been used.";
        "dump" 2 [READONLY RANDOM] FIRST, Read(keys::dump),
            "key" "Returns a value as a payload for RESTORE.";
        "restore" -4 [WRITE DENYOOM] FIRST, Write(keys::restore),
            "key ttl payload [REPLACE] [ABSTTL] [IDLETIME idle | FREQ frequency]" "Stores the value in a payload of DUMP.";
    }
    Connection {
        "select" 2 [LOADING STALE FAST] NONE, Write(databases::select),
            "db" "Chooses the database that commands act on.";
    }
    Server {
        "dbsize" 1 [READONLY FAST] NONE, Read(databases::dbsize),
            "" "Returns the number of keys.";
        "swapdb" 3 [WRITE FAST] NONE, Write(databases::swapdb),
            "db db" "Exchanges the contents of two databases.";
        "flushdb" -1 [WRITE] NONE, Write(databases::flushdb),
            "[ASYNC | SYNC]" "Removes every key from the database.";
        "flushall" -1 [WRITE] NONE, Write(databases::flushall),
            "[ASYNC | SYNC]" "Removes every key from every database.";
        "memory" -2 [READONLY RANDOM] Keys::MEMORY, Read(keys::memory),
            "<USAGE key [SAMPLES count] | HELP>" "Returns the bytes that a key and its value take.";
    }
};
