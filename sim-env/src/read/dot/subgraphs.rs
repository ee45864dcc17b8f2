//! Which nodes belong to the subgraphs of a DOT file.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use crate::PlaceId;
use crate::read::lengths::Written;

/// One end of an edge statement.
#[derive(Clone)]
pub(super) enum Operand {
    /// The nodes in this stretch of the mentions.
    Mentions(Range<usize>),
    /// All the nodes of the named subgraph with this number, from each time that it was opened.
    Named(usize),
}

#[derive(Default)]
pub(super) struct Named<'a> {
    /// Never empty ones, so that listing the nodes takes as long as there are mentions.
    stretches: Vec<Range<usize>>,
    mentions: usize,
    /// What `edge [...]` said inside it, which holds when it is opened again.
    pub(super) default_length: Option<Written<'a>>,
}

/// The graph or subgraph in which a name is looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    Named(usize),
    /// One that can never be opened again, known by the offset of its `{`.
    Anonymous(usize),
}

#[derive(Default)]
pub(super) struct Subgraphs<'a> {
    /// Every mention of a node so far, so that those between two braces are one stretch.
    pub(super) mentions: Vec<PlaceId>,
    pub(super) named: Vec<Named<'a>>,
    numbers: HashMap<(Scope, Cow<'a, str>), usize>,
}

impl<'a> Subgraphs<'a> {
    /// As in Graphviz, a name means the same subgraph only inside the same parent.
    pub(super) fn number(&mut self, parent: Scope, name: Cow<'a, str>) -> usize {
        *self.numbers.entry((parent, name)).or_insert_with(|| {
            self.named.push(Named::default());
            self.named.len() - 1
        })
    }

    /// Ends a subgraph that holds the mentions from `first` on.
    pub(super) fn close(&mut self, scope: Scope, first: usize) -> Operand {
        let stretch = first..self.mentions.len();
        let Scope::Named(number) = scope else { return Operand::Mentions(stretch) };
        self.named[number].mentions += stretch.len();
        self.named[number].stretches.extend(Some(stretch).filter(|stretch| !stretch.is_empty()));
        Operand::Named(number)
    }

    pub(super) fn size(&self, operand: &Operand) -> u64 {
        match operand {
            Operand::Mentions(stretch) => stretch.len() as u64,
            Operand::Named(number) => self.named[*number].mentions as u64,
        }
    }

    pub(super) fn nodes<'s>(&'s self, operand: &'s Operand) -> impl Iterator<Item = PlaceId> {
        let stretches = match operand {
            Operand::Mentions(stretch) => std::slice::from_ref(stretch),
            Operand::Named(number) => &self.named[*number].stretches,
        };
        stretches.iter().flat_map(|stretch| &self.mentions[stretch.clone()]).copied()
    }
}
