//! A seeded mutation fuzzer for every reader. Whatever is read is also written and read again.
//!
//! For a long run: `FUZZ_FORMAT=ari FUZZ_SECONDS=600 cargo test -p rwbuild-syntax -- --ignored
//! --nocapture fuzz`. `FUZZ_SAMPLES` may name a folder of further files to start from, and
//! `FUZZ_SEED` another seed.

use crate::support::{SAMPLES, assert_exports_preserve, assert_split_preserves, modules};
use fastrand::Rng;
use rwbuild_syntax::{Diagnostic, Format, Span, decode, read_problem};
use std::time::Instant;
use std::{env, fs, panic};

const PIECES: &str = "( ) [ ] { } , ; : :: | \" ` ' -> → ->= -><- ->/<- = == != <> // # % (* *) \
    < > </ /> & &lt; &x; <!-- --> <![CDATA[ ]]> <!DOCTYPE \n \r \t \u{a0} \u{feff} \u{202e} é ∪ \
    0 1 2 99999999999999999999 x s + . m:: when if and-if META END-META #include\"a.rec\" :theory \
    :cost then else otherwise param _ -1 AC C Term extend import test hint infix comm <application> <lambda>";

fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

/// A few bytes, a word or a line.
fn stretch(rng: &mut Rng, bytes: &[u8]) -> std::ops::Range<usize> {
    let at = rng.usize(..=bytes.len());
    let ends: fn(&u8) -> bool = match rng.u8(..4) {
        0 => return at..bytes.len().min(at + rng.usize(..12)),
        1 => |&byte| byte == b'\n',
        _ => |&byte| b" \n(),<>;".contains(&byte),
    };
    let start = bytes[..at]
        .iter()
        .rposition(ends)
        .map_or(0, |before| before + 1);
    start
        ..bytes[at..]
            .iter()
            .position(ends)
            .map_or(bytes.len(), |after| at + after)
}

fn mutate(rng: &mut Rng, pool: &[Vec<u8>], pieces: &[&str]) -> Vec<u8> {
    let mut bytes = pick(rng, pool).clone();
    for _ in 0..*pick(rng, &[1, 1, 1, 2, 3, 6]) {
        let mut place = stretch(rng, &bytes);
        let donor = pick(rng, pool);
        let new = match rng.u8(..8) {
            0 => Vec::new(),
            1 => vec![rng.u8(..)],
            2 | 3 => pick(rng, pieces).as_bytes().to_vec(),
            4 => donor[stretch(rng, donor)].to_vec(),
            _ => bytes[stretch(rng, &bytes)].to_vec(),
        };
        match rng.u8(..12) {
            0..3 => place.end = place.start,
            3 => place.end = bytes.len(),
            // Replacing every occurrence renames a symbol, which keeps the file readable.
            4 | 5 if !place.is_empty() => {
                let old = String::from_utf8_lossy(&bytes[place]);
                let new = String::from_utf8_lossy(&new);
                bytes = String::from_utf8_lossy(&bytes)
                    .replacen(&*old, &new, 40)
                    .into_bytes();
                continue;
            }
            _ => {}
        }
        bytes.splice(place, new);
    }
    bytes
}

/// Returns whether the input was accepted.
fn exercise(bytes: &[u8], format: Format, detect: bool) -> bool {
    let Ok(text) = decode(bytes) else {
        return false;
    };
    let inside = |span: Span| assert!(text.get(span.range()).is_some(), "{span:?}");
    let check = |diagnostic: &Diagnostic| {
        inside(diagnostic.primary.span);
        for label in &diagnostic.secondary {
            inside(label.span);
        }
        if let Some(replacement) = &diagnostic.replacement {
            inside(replacement.span);
        }
    };
    if format == Format::Rw {
        let imported = "sort Nat A\nctor s : A -> A\nop + : A A -> A [infixr 2]";
        let (_, diagnostics) = modules([("m", imported), ("n", &text)]);
        for diagnostic in &diagnostics {
            check(diagnostic);
        }
    }
    match read_problem(&text, (!detect).then_some(format), None) {
        Ok(problem) => {
            for diagnostic in &problem.diagnostics {
                check(diagnostic);
            }
            for source in &problem.rules {
                assert_eq!(source.rule, source.rule.canonical());
                assert_eq!(
                    source.occurrences().count(),
                    source.rule.terms().map(|term| term.size()).sum()
                );
                for (_, site) in source.occurrences() {
                    inside(site.whole);
                    inside(site.name);
                }
            }
            assert_exports_preserve(&problem);
            assert_split_preserves(&problem);
            true
        }
        Err(diagnostics) => {
            assert!(diagnostics.iter().any(Diagnostic::is_error));
            for diagnostic in &diagnostics {
                check(diagnostic);
            }
            false
        }
    }
}

/// Runs while `goes_on` with the count of inputs so far. Returns the counts of all and of accepted
/// inputs.
fn fuzz(
    format: Format,
    seed: u64,
    mut pool: Vec<Vec<u8>>,
    goes_on: impl Fn(usize) -> bool,
) -> (usize, usize) {
    pool.extend(
        SAMPLES
            .iter()
            .filter(|sample| sample.0 == format)
            .map(|sample| sample.1.as_bytes().to_vec()),
    );
    let mut rng = Rng::with_seed(seed);
    let pieces = PIECES.split(' ').chain([" "]).collect::<Vec<_>>();
    let originals = pool.len();
    let mut tried = 0;
    let mut accepted = 0;
    let mut failures = 0;
    while failures < 10 && goes_on(tried) {
        let from = if rng.bool() {
            &pool[..originals]
        } else {
            &pool
        };
        let bytes = mutate(&mut rng, from, &pieces);
        let detect = tried % 8 == 0;
        tried += 1;
        match panic::catch_unwind(|| exercise(&bytes, format, detect)) {
            Ok(true) => {
                accepted += 1;
                // Accepted inputs are mutated further, which leads far from the samples.
                if pool.len() >= originals + 500 {
                    pool.swap_remove(rng.usize(originals..pool.len()));
                }
                if bytes.len() < 5000 {
                    pool.push(bytes);
                }
            }
            Ok(false) => {}
            Err(_) => {
                failures += 1;
                eprintln!("input {tried} fails: {:?}", String::from_utf8_lossy(&bytes));
            }
        }
    }
    assert_eq!(failures, 0, "{format} after {tried} inputs");
    (tried, accepted)
}

#[test]
fn mutated_samples_are_read_or_refused() {
    for format in Format::ALL {
        let (tried, accepted) = fuzz(format, 1, Vec::new(), |tried| tried < 2000);
        assert!(
            accepted > tried / 50 && accepted < tried,
            "{format}: {accepted} of {tried}"
        );
    }
}

#[test]
fn mutated_short_forms_are_read_or_refused() {
    let samples = [
        include_str!("samples/short.rw"),
        include_str!("samples/generic.rw"),
    ];
    for text in samples {
        assert_eq!(modules([("m", text)]).1, []);
    }
    let pool = samples.map(|text| text.as_bytes().to_vec()).to_vec();
    let (tried, accepted) = fuzz(Format::Rw, 1, pool, |tried| tried < 4000);
    assert!(accepted > tried / 50, "{accepted} of {tried}");
}

#[test]
#[ignore = "runs for as long as it is told to"]
fn fuzz_at_length() {
    let number =
        |name, default| env::var(name).map_or(default, |value| value.parse().expect("a number"));
    let formats = env::var("FUZZ_FORMAT").map_or(Format::ALL.to_vec(), |name| {
        vec![name.parse().expect("a format")]
    });
    let files = env::var("FUZZ_SAMPLES")
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).expect("a folder"));
    let pool: Vec<_> = files
        .filter_map(|entry| fs::read(entry.ok()?.path()).ok())
        .filter(|file| file.len() < 5000)
        .collect();
    for format in formats {
        let start = Instant::now();
        let seconds = number("FUZZ_SECONDS", 10);
        let (tried, accepted) = fuzz(format, number("FUZZ_SEED", 2), pool.clone(), |_| {
            start.elapsed().as_secs() < seconds
        });
        println!("{format}: {tried} inputs in {seconds} s, {accepted} accepted");
    }
}
