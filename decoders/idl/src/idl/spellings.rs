//! The names that a program may have hashed, for a name that the old format lists.
//!
//! A discriminator is the start of the SHA-256 of a namespace and the name in the program's source.
//! The IDL has that name in camelCase, which loses underscores and capitals. So every spelling that
//! gives the listed name is tried. That is no guess: data that starts with the hash proves it.

use heck::{AsSnakeCase, ToUpperCamelCase};

/// Of the places where a name is in doubt, only this many are varied.
const MAX_DOUBTS: usize = 5;

/// For an instruction. The first is the usual spelling.
pub(super) fn of_function(listed: &str) -> Vec<String> {
    let letters: Vec<char> = listed.chars().collect();
    // `claim_fee_2` and `claim_fee2` are both listed as `claimFee2`.
    let digits: Vec<usize> = (1..letters.len()).filter(|at| letters[*at].is_ascii_digit()).collect();
    let mut spellings = vec![AsSnakeCase(listed).to_string(), listed.to_owned()];
    for underscored in subsets(&digits) {
        let mut spelling = String::new();
        for (at, letter) in letters.iter().enumerate() {
            // Each capital starts a word, even one of a single letter: `swap_a_b` is `swapAB`.
            if (at > 0 && letter.is_uppercase()) || underscored.contains(&at) {
                spelling.push('_');
            }
            spelling.extend(letter.to_lowercase());
        }
        spellings.push(spelling);
    }
    let usual = spellings[0].clone();
    spellings.extend([format!("_{usual}"), format!("{usual}_")]);
    // A keyword such as `r#move` is listed as `rMove`.
    spellings.extend(usual.strip_prefix("r_").map(|keyword| format!("r#{keyword}")));
    spellings
}

/// For an account or an event. The first is the name as it is listed.
pub(super) fn of_type(listed: &str) -> Vec<String> {
    // Two types of one name are listed with their modules, which are not hashed.
    let name = listed.rsplit("::").next().unwrap_or(listed);
    let mut spellings =
        vec![listed.to_owned(), name.to_owned(), capitalized(name), name.to_upper_camel_case()];
    // `LBPair` and `LbPair` are both listed as `lbPair`.
    let snake = AsSnakeCase(name).to_string();
    let words: Vec<&str> = snake.split('_').collect();
    for in_capitals in subsets(&Vec::from_iter(0..words.len())) {
        let spell = |(at, word): (usize, &&str)| match in_capitals.contains(&at) {
            true => word.to_uppercase(),
            false => capitalized(word),
        };
        spellings.push(words.iter().enumerate().map(spell).collect());
    }
    spellings
}

pub(super) fn capitalized(name: &str) -> String {
    let mut letters = name.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

fn subsets(places: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    let places = &places[..places.len().min(MAX_DOUBTS)];
    (0..1usize << places.len()).map(move |mask| {
        (0..places.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| places[bit]).collect()
    })
}
