//! Graphviz DOT. Subgraphs are kept on a stack, so they may nest to any depth.

mod lexer;

use std::ops::Range;

use self::lexer::{Lexer, Token};
use super::number;
use crate::escape::Spelling;
use crate::limits::at_most;
use crate::{Flaw, PlaceId, World, WorldBuilder, WorldError, WorldOptions};

/// Edges that statements such as `{a b} -- {c d}` may stand for, since a short file can ask for
/// very many of them.
const MAX_IMPLIED_EDGES: usize = 4_000_000;

/// Passes `strict graph name {`.
fn header(text: &str) -> Result<Lexer<'_>, Flaw> {
    let mut lexer = Lexer::new(text)?;
    lexer.eat(Token::Keyword("strict"))?;
    if !lexer.eat(Token::Keyword("graph"))? && !lexer.eat(Token::Keyword("digraph"))? {
        return Err(lexer.expected("`graph` or `digraph`"));
    }
    lexer.id()?;
    if lexer.next != Token::Mark('{') {
        return Err(lexer.expected("`{`"));
    }
    Ok(lexer)
}

pub(super) fn is_dot(text: &str) -> bool {
    header(text).is_ok()
        || Lexer::new(text).is_ok_and(|lexer| lexer.next == Token::Keyword("digraph"))
}

pub(super) fn read(text: &str, options: &WorldOptions) -> Result<World, WorldError> {
    let mut parser = Parser {
        lexer: header(text)?,
        spelling: Spelling::of(text),
        builder: WorldBuilder::new(),
        mentions: Vec::new(),
        implied_edges: 0,
    };
    parser.body()?;
    if parser.lexer.advance().is_err()
        || parser.lexer.eat(Token::Mark(';')).is_err()
        || parser.lexer.next != Token::End
    {
        parser.builder.warn("read the first graph only, and ignored what follows it".into());
    }
    parser.builder.build_from(options.root.as_deref(), PlaceId(0))
}

/// One end of an edge statement: the nodes mentioned in it.
type Operand = Range<usize>;

struct Parser<'a> {
    lexer: Lexer<'a>,
    spelling: Spelling,
    builder: WorldBuilder,
    /// Every mention of a node so far, so that a subgraph's nodes are one stretch.
    mentions: Vec<PlaceId>,
    implied_edges: u64,
}

impl Parser<'_> {
    /// Reads from the graph's `{` until its `}` is the next token.
    fn body(&mut self) -> Result<(), Flaw> {
        self.lexer.advance()?;
        // For each open subgraph: its first mention, and the operand that an edge leads to it from.
        let mut open: Vec<(usize, Option<Operand>)> = Vec::new();
        let mut left: Option<Operand> = None;
        loop {
            let mut first = self.mentions.len();
            match (&self.lexer.next, &left) {
                (Token::Id(_), _) => self.nodes_or_assignment()?,
                (Token::Keyword("subgraph") | Token::Mark('{'), _) => {
                    self.lexer.eat(Token::Keyword("subgraph"))?;
                    self.lexer.id()?;
                    if self.lexer.eat(Token::Mark('{'))? {
                        open.push((first, left.take()));
                        continue;
                    }
                }
                (_, Some(_)) => return Err(self.lexer.expected("a node at the end of the edge")),
                (Token::Mark('}'), None) => {
                    let Some(outer) = open.pop() else { return Ok(()) };
                    (first, left) = outer;
                    self.lexer.advance()?;
                }
                (Token::Mark(';' | ',') | Token::Keyword("graph" | "node" | "edge"), None) => {
                    self.lexer.advance()?;
                    self.attributes()?;
                    continue;
                }
                (_, None) => return Err(self.lexer.expected("a statement or `}`")),
            }
            left = self.after_operand(left, first..self.mentions.len())?;
        }
    }

    /// Joins an operand to the one before it, and gives it back if another edge follows.
    fn after_operand(
        &mut self,
        left: Option<Operand>,
        operand: Operand,
    ) -> Result<Option<Operand>, Flaw> {
        if let Some(left) = left.clone().filter(|_| !operand.is_empty()) {
            self.implied_edges += (left.len() as u64 * operand.len() as u64).saturating_sub(1);
            at_most(self.implied_edges, MAX_IMPLIED_EDGES, "edges between groups of nodes")?;
            for &from in &self.mentions[left] {
                self.mentions[operand.clone()].iter().for_each(|&to| self.builder.edge(from, to));
            }
        }
        self.builder.check_limits()?;
        if self.lexer.eat(Token::Edge)? {
            return Ok(Some(operand));
        }
        if let (Some(position), None, &[place]) =
            (self.attributes()?, left, &self.mentions[operand])
        {
            self.builder.locate(place, position);
        }
        Ok(None)
    }

    /// Reads `a`, `a:port:n`, `a, b, c` or `key = value`.
    fn nodes_or_assignment(&mut self) -> Result<(), Flaw> {
        while let Some(name) = self.lexer.id()? {
            if self.lexer.eat(Token::Mark('='))? {
                return self.lexer.id()?.map(drop).ok_or_else(|| self.lexer.expected("a value"));
            }
            self.mentions.push(self.builder.place(&self.spelling.decode(&name)));
            while self.lexer.eat(Token::Mark(':'))? {
                self.lexer.id()?.ok_or_else(|| self.lexer.expected("a port"))?;
            }
            if !self.lexer.eat(Token::Mark(','))? {
                break;
            }
        }
        Ok(())
    }

    /// Reads any `[key = value, ...]` lists, and gives the position among them.
    fn attributes(&mut self) -> Result<Option<[f64; 2]>, Flaw> {
        let mut position = None;
        while self.lexer.eat(Token::Mark('['))? {
            while !self.lexer.eat(Token::Mark(']'))? {
                let key =
                    self.lexer.id()?.ok_or_else(|| self.lexer.expected("an attribute or `]`"))?;
                if self.lexer.eat(Token::Mark('='))? {
                    let value = self.lexer.id()?.ok_or_else(|| self.lexer.expected("a value"))?;
                    if key == "pos" {
                        let mut coordinates =
                            value.trim_end_matches('!').split(',').map_while(number);
                        position = coordinates.next().zip(coordinates.next()).map(Into::into);
                    }
                }
                while self.lexer.eat(Token::Mark(','))? || self.lexer.eat(Token::Mark(';'))? {}
            }
        }
        Ok(position)
    }
}
