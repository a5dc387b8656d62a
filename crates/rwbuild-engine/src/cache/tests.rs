use super::*;
use serde::Deserialize;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Text(String);

impl Entry for Text {
    const SECTION: Section = Section::Proofs;
    const TAG: u8 = u8::MAX;
}

fn key(number: usize) -> Key {
    Key::of("test", &number)
}

fn store(folder: &Path, entries: impl IntoIterator<Item = (usize, String)>) {
    let cache = Cache::open(folder);
    for (number, text) in entries {
        cache.put(key(number), &Text(text));
    }
    assert!(
        cache
            .finish(Cache::DEFAULT_LIMIT, FxHashSet::default)
            .is_none()
    );
}

fn load(folder: &Path, number: usize) -> Option<String> {
    Cache::open(folder)
        .get::<Text>(key(number))
        .map(|text| text.0)
}

fn packs(folder: &Path) -> Vec<PathBuf> {
    Cache::open(folder)
        .shelves()
        .flat_map(Shelf::list)
        .map(|pack| pack.path)
        .collect()
}

#[test]
fn no_flipped_bit_or_truncation_gives_a_wrong_entry() {
    let folder = tempfile::tempdir().unwrap();
    let text = |number: usize| format!("entry {number}");
    store(folder.path(), (0..3).map(|number| (number, text(number))));
    let [path] = &packs(folder.path())[..] else {
        panic!("one pack")
    };
    let good = std::fs::read(path).unwrap();
    for place in 0..good.len() {
        let mut flipped = good.clone();
        flipped[place] ^= 1 << (place % 8);
        for bad in [&flipped[..], &good[..place]] {
            std::fs::write(path, bad).unwrap();
            let found: Vec<_> = (0..3).map(|number| load(folder.path(), number)).collect();
            assert!(
                found.contains(&None),
                "damage at byte {place} went unnoticed"
            );
            assert!(
                found
                    .iter()
                    .enumerate()
                    .all(|(n, found)| found.as_ref().is_none_or(|found| *found == text(n)))
            );
        }
    }
}

#[test]
fn the_newest_entry_wins_also_after_small_packs_are_joined() {
    let folder = tempfile::tempdir().unwrap();
    for run in 1..60 {
        store(folder.path(), [(0, run.to_string()), (run, "kept".into())]);
        assert_eq!(load(folder.path(), 0), Some(run.to_string()));
    }
    assert!(packs(folder.path()).len() <= 25);
    assert!((1..60).all(|run| load(folder.path(), run).is_some()));
}

#[test]
fn shrinking_keeps_live_entries_and_then_the_newest() {
    let folder = tempfile::tempdir().unwrap();
    for run in 0..10 {
        store(folder.path(), [(run, "x".repeat(1000))]);
    }
    let cache = Cache::open(folder.path());
    cache
        .shrink(3500, &[Text::slot(key(0))].into_iter().collect())
        .unwrap();
    assert!(cache.stats().bytes <= 3500);
    assert_eq!(
        (0..10)
            .filter(|&run| load(folder.path(), run).is_some())
            .collect::<Vec<_>>(),
        [0, 8, 9]
    );
}

#[test]
fn a_folder_with_other_files_is_neither_hidden_nor_emptied() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("notes.txt"), "mine").unwrap();
    store(folder.path(), [(0, "entry".into())]);
    Cache::open(folder.path()).clear().unwrap();
    assert_eq!(load(folder.path(), 0), None);
    assert!(folder.path().join("notes.txt").exists() && !folder.path().join(".gitignore").exists());
}
