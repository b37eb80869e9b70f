use archivolt_core::collection::InstructionType;
use archivolt_core::schema::{FromMatches, InstructionSchemaNode, Matches, SchemaNode, TransactionSchema};
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_core::{instruction_decoder_collection, prelude::*, schema, schema_inner};
use archivolt_harness::{Collect, Script, assert_fails};
use archivolt_testkit::{Call, transaction};
use fastrand::Rng;

use crate::{key, metadata, update};

#[derive(Clone, Debug, PartialEq, Decode, InstructionType)]
enum Letter {
    A(u8),
    B(u8),
}

instruction_decoder_collection! {
    enum All: AllType {
        Known(Letter) = BorshDecoder::new(key(1)),
    }
}

const A: AllType = AllType::Known(LetterType::A);
const B: AllType = AllType::Known(LetterType::B);

/// A kind (0 is A, 1 is B, 2 is unknown), a number, and its calls.
#[derive(Clone, Debug)]
struct Tree(u8, u8, Vec<Tree>);

impl Tree {
    fn call(&self) -> Call {
        Call::new(key(1), [], [self.0, self.1]).calling(self.2.iter().map(Self::call))
    }
}

fn matched(schema: &TransactionSchema<All>, trees: &[Tree]) -> Option<Vec<(String, u8)>> {
    let matches: Matches<All> =
        schema.match_transaction(&metadata(transaction(key(0), trees.iter().map(Tree::call))))?;
    let number = |All::Known(Letter::A(number) | Letter::B(number))| number;
    let mut named: Vec<_> = matches.into_iter().map(|(name, found)| (name, number(found.data))).collect();
    named.sort();
    Some(named)
}

/// The rules, tried one way after another. `any` stops, or steps into the next instruction.
fn naive(nodes: &[SchemaNode<All>], trees: &[Tree]) -> Option<Vec<(String, u8)>> {
    match (nodes.split_first(), trees.split_first()) {
        (None, rest) => rest.is_none().then(Vec::new),
        (Some((SchemaNode::Instruction(node), nodes)), rest) => {
            let (Tree(_, number, calls), trees) =
                rest.filter(|(tree, _)| [A, B].get(usize::from(tree.0)) == Some(&node.ix_type))?;
            let inner = if node.inner_instructions.is_empty() {
                Vec::new()
            } else {
                naive(&node.inner_instructions, calls)?
            };
            Some([vec![(node.name.clone(), *number)], inner, naive(nodes, trees)?].concat())
        }
        (Some((_, after)), rest) => {
            naive(after, trees).or_else(|| naive(nodes, &[&rest?.0.2, rest?.1].concat()))
        }
    }
}

fn random_trees(rng: &mut Rng, depth: u8, count: &mut u8) -> Vec<Tree> {
    let length = rng.u8(..4);
    let tree = |_| {
        *count += 1;
        Tree(rng.u8(..3), *count, if depth == 0 { Vec::new() } else { random_trees(rng, depth - 1, count) })
    };
    (0..length).map(tree).collect()
}

fn random_nodes(rng: &mut Rng, depth: u8, count: &mut u8) -> Vec<SchemaNode<All>> {
    let mut nodes = Vec::new();
    for _ in 0..rng.u8(..5) {
        *count += 1;
        let (name, ix_type) = (format!("{count:03}"), if rng.bool() { A } else { B });
        nodes.push(match rng.u8(..5) {
            0..3 => SchemaNode::Any,
            _ => {
                let inner_instructions =
                    if depth == 0 { Vec::new() } else { random_nodes(rng, depth - 1, count) };
                SchemaNode::Instruction(InstructionSchemaNode { ix_type, name, inner_instructions })
            }
        });
    }
    nodes
}

#[test]
fn the_matcher_agrees_with_a_naive_reference() {
    let (mut rng, mut with_captures) = (Rng::with_seed(7), 0);
    for _ in 0..10_000 {
        let (trees, root) = (random_trees(&mut rng, 3, &mut 0), random_nodes(&mut rng, 2, &mut 0));
        let expected = if root.is_empty() { Some(Vec::new()) } else { naive(&root, &trees) };
        with_captures += usize::from(expected.as_ref().is_some_and(|named| named.len() > 1));
        let schema = TransactionSchema { root };
        assert_eq!(matched(&schema, &trees), expected, "{schema:?} on {trees:?}");
    }
    assert!(with_captures > 100, "only {with_captures} cases matched two nodes or more");
}

#[test]
fn the_documented_examples_hold() {
    // An unknown router calls A, which calls B twice. Then comes a top-level B.
    let trees =
        [Tree(2, 0, vec![Tree(0, 1, vec![Tree(1, 2, vec![]), Tree(1, 3, vec![])])]), Tree(1, 4, vec![])];
    let numbers = |schema| {
        matched(&schema, &trees).map(|named| named.into_iter().map(|(_, number)| number).collect::<Vec<_>>())
    };
    assert_eq!(numbers(schema![any, [B, "x", []], any,]), Some(vec![2]));
    assert_eq!(numbers(schema![any [B, "x"]]), Some(vec![4]));
    assert_eq!(numbers(schema![[A, "x"] any]), None);
    assert_eq!(numbers(schema![any [A, "x", [[B, "y"] [B, "z"]]] any]), Some(vec![1, 2, 3]));
    assert_eq!(numbers(schema![any, [A, "x", [[B, "y"]]], any]), None);
    assert_eq!(numbers(schema![any, [A, "x"], [B, "y"]]), Some(vec![1, 4]));
    assert_eq!(numbers(schema![any, [B, ""], [B, "y"], any]), Some(vec![3]));
    assert_eq!(numbers(schema![]), Some(vec![]));

    let mut root = Vec::new();
    schema_inner!(&mut root, any [A, "x"] any);
    assert_eq!(numbers(TransactionSchema { root }), Some(vec![1]));
}

#[test]
fn hopeless_backtracking_ends() {
    let deep = (0..200).fold(Vec::new(), |calls, number| vec![Tree(0, number, calls)]);
    let nested = (0..30).fold(schema![[B, ""]].root, |inner_instructions, _| {
        let node = InstructionSchemaNode { ix_type: A, name: String::new(), inner_instructions };
        vec![SchemaNode::Any, SchemaNode::Instruction(node), SchemaNode::Any]
    });
    assert_eq!(matched(&TransactionSchema { root: nested }, &deep), None);

    let mut flat = (0..30).flat_map(|_| schema![any, [A, ""]].root).collect::<Vec<_>>();
    flat.extend(schema![[B, ""]].root);
    assert_eq!(matched(&TransactionSchema { root: flat }, &vec![Tree(0, 0, vec![]); 200]), None);
}

#[derive(FromMatches)]
struct Found {
    outer: DecodedInstruction<All>,
}

#[tokio::test]
async fn a_pipe_delivers_every_transaction_with_its_parsed_tree_and_any_match() {
    let trees = [Tree(0, 1, vec![Tree(2, 2, vec![Tree(1, 3, vec![])])]), Tree(1, 4, vec![])];
    let script = || {
        Script::new([Updates::Transactions(
            trees.iter().map(|tree| update(transaction(key(0), [tree.call()]))).collect(),
        )])
    };
    let seen = Collect::<TransactionProcessorInputType<All, Found>>::default();
    let build =
        |schema| Pipeline::builder().datasource(script()).transaction(seen.clone(), Some(schema)).build();
    build(schema![[A, "outer"]]).unwrap().run().await.unwrap();
    assert_eq!(
        seen.map(|(.., found)| found.as_ref().map(|found| found.outer.program_id)),
        [Some(key(1)), None]
    );
    assert!(matches!(seen.items()[0].1[0].inner_instructions[0].instruction.data, All::Known(Letter::B(3))));

    assert_fails(build(schema![[A, "other"]]), &["a match named `outer`"]);
    assert_fails(build(schema![[A, "outer", [[B, "outer"]]]]), &["two nodes named `outer`"]);
}
