//! The label forwarding information base, indexed by label.
//!
//! A plain swap is one 32-bit word. Any other entry, and any entry of another label space, hangs
//! off the label in a [`Binding`].

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use config::{Class, Model};
use hashbrown::HashMap;
use wire::{Label, Lse};

use super::{Branches, Circuit, LABELS, LinkId, LspEnd, Mark, Nhlfe, Replica, Section, Slots};
use crate::counters::Meter;
use crate::memory::{Published, PublishedMap, ZeroedArray};
use crate::{Epoch, Traffic};

/// The outgoing label where an LSE has it, above twelve bits of [`LinkId`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word(pub u32);

impl Word {
    pub const EMPTY: Self = Self(0);
    /// See the label's [`Binding`].
    pub const BOUND: Self = Self(LinkId::LIMIT as u32 - 1);

    /// A bound label that ends a Pipe E-LSP, from everywhere. The LSP's mark is in place of a label.
    const TAIL: u32 = Self::BOUND.0 - 1;

    #[inline(always)]
    fn is_bound(self) -> bool {
        u32::from(self.link().0) >= Self::TAIL
    }

    /// The mark of the LSP, if a pop is all that the label's binding would ask for.
    #[inline(always)]
    pub fn tail(self) -> Option<Mark> {
        if u32::from(self.link().0) == Self::TAIL {
            Some(Mark((self.0 >> 16) as u16))
        } else {
            None
        }
    }

    fn of_binding(binding: &Binding) -> Self {
        match binding {
            Binding {
                platform:
                    Some(Action::Terminate(Tail {
                        lsp,
                        model: Model::Pipe,
                        class: None,
                        context: None,
                    })),
                scoped: None,
            } => Self(u32::from(lsp.mark.0) << 16 | Self::TAIL),
            _ => Self::BOUND,
        }
    }

    /// The word for `branches`, if they are one ordinary label on a link.
    pub fn of(branches: &[Nhlfe]) -> Option<Self> {
        match branches {
            [out @ Nhlfe { via: Section::Link(link), .. }] if out.is_plain() => {
                Some(Self(Lse(link.0.into()).with_label(out.label).0))
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn label(self) -> Label {
        Lse(self.0).label()
    }

    /// The word without its link, if that is `link`.
    #[inline(always)]
    pub fn on(self, link: LinkId) -> Option<Self> {
        let rest = Self(self.0 ^ u32::from(link.0));
        if rest.link().0 == 0 { Some(rest) } else { None }
    }

    /// For the special words, an id that no link has.
    #[inline(always)]
    pub fn link(self) -> LinkId {
        LinkId((self.0 % LinkId::LIMIT as u32) as u16)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ContextId(pub u32);

/// A label space other than the platform's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scope {
    Link(LinkId),
    Context(ContextId),
}

#[derive(Clone)]
pub(crate) enum Action {
    Switch(Switch),
    Terminate(Tail),
    Pseudowire(Arc<Circuit>),
}

/// A swap, or PHP, on one or several branches.
#[derive(Clone)]
pub(crate) struct Switch {
    pub branches: Branches,
    /// A copy ends here as well.
    pub leaf: bool,
    pub model: Model,
    pub class: Option<Class>,
    /// The payload is a pseudowire's, whatever it looks like.
    pub opaque: bool,
}

/// How a packet leaves an LSP.
#[derive(Clone)]
pub(crate) struct Tail {
    pub lsp: Arc<LspEnd>,
    pub model: Model,
    pub class: Option<Class>,
    pub context: Option<ContextId>,
}

pub(crate) type Scoped = HashMap<Scope, (Action, Arc<Meter>)>;

/// What a label means in each label space.
#[repr(align(64))]
pub(crate) struct Binding {
    pub platform: Option<Action>,
    /// Boxed, so that a binding is one cache line.
    pub scoped: Option<Box<Scoped>>,
}

const _: () = assert!(size_of::<Binding>() == 64);

impl Binding {
    #[inline(always)]
    pub fn scoped(&self, scope: Scope) -> Option<&(Action, Arc<Meter>)> {
        self.scoped.as_ref()?.get(&scope)
    }
}

pub(crate) enum Entry<B> {
    Empty,
    Swap(Word),
    Bound(B),
}

pub(crate) struct Lfib {
    replicas: Box<[Replica]>,
    bindings: ZeroedArray<Published<Binding>, LABELS>,
    /// How many labels have an entry.
    len: AtomicUsize,
    /// The ends of the range of labels that ever had a binding.
    bound: Range<AtomicUsize>,
    /// What a label had counted when its present entry was made. Only a worker may write its
    /// tallies, so they are never reset.
    baselines: PublishedMap<Label, Traffic>,
}

impl Lfib {
    pub fn new(workers: usize) -> Self {
        Self {
            replicas: (0..workers).map(|_| Replica::new()).collect(),
            bindings: ZeroedArray::new(),
            len: AtomicUsize::new(0),
            bound: AtomicUsize::new(LABELS)..AtomicUsize::new(0),
            baselines: PublishedMap::new(1 << 14),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    /// The slow path's lane reads the first worker's slots, and must not count in them.
    #[inline]
    pub fn slots(&self, lane: usize) -> Slots<'_> {
        self.replicas.get(lane).unwrap_or(&self.replicas[0]).slots()
    }

    #[inline]
    pub fn binding<'a>(&'a self, epoch: &'a Epoch, label: Label) -> Option<&'a Binding> {
        self.bindings[label.value() as usize % LABELS].get(epoch)
    }

    #[inline]
    pub fn get<'a>(&'a self, epoch: &'a Epoch, slots: Slots, label: Label) -> Entry<&'a Binding> {
        loop {
            match slots.word(label) {
                Word::EMPTY => return Entry::Empty,
                // A binding goes only after its word has, so if it is gone, the word is newer.
                word if word.is_bound() => match self.binding(epoch, label) {
                    Some(binding) => return Entry::Bound(binding),
                    None => continue,
                },
                word => return Entry::Swap(word),
            }
        }
    }

    /// A reader sees the old entry or the new one, never a gap. Only one thread may call this.
    pub fn set(&self, epoch: &Epoch, label: Label, entry: Entry<Binding>) {
        let index = label.value() as usize;
        let old = self.slots(0).word(label);
        let word = match entry {
            Entry::Empty => Word::EMPTY,
            Entry::Swap(word) => word,
            Entry::Bound(binding) => {
                self.bound.start.fetch_min(index, Relaxed);
                self.bound.end.fetch_max(index + 1, Relaxed);
                let word = Word::of_binding(&binding);
                self.bindings[index].set(epoch, Some(binding));
                word
            }
        };
        self.replicas.iter().for_each(|replica| replica.set_word(label, word));
        let len = self.len() + usize::from(word != Word::EMPTY) - usize::from(old != Word::EMPTY);
        self.len.store(len, Relaxed);
        if old.is_bound() && !word.is_bound() {
            self.bindings[index].set(epoch, None);
        }
    }

    fn ever_counted(&self, label: Label) -> Traffic {
        self.replicas.iter().map(|replica| replica.traffic(label)).sum()
    }

    /// Has the platform label's counters start from zero.
    pub fn restart_counting(&self, epoch: &Epoch, label: Label) {
        let counted = self.ever_counted(label);
        if counted.packets > 0 {
            self.baselines.set(epoch, label, Some(counted));
        }
    }

    pub fn traffic(&self, epoch: &Epoch, label: Label, scope: Option<Scope>) -> Traffic {
        let Some(scope) = scope else {
            return self.ever_counted(label)
                - self.baselines.get(epoch, &label).copied().unwrap_or_default();
        };
        let entry = self.binding(epoch, label).and_then(|binding| binding.scoped(scope));
        entry.map(|(_, meter)| meter.read()).unwrap_or_default()
    }
}

impl Drop for Lfib {
    fn drop(&mut self) {
        let epoch = Epoch::pin();
        let bound = self.bindings.get(self.bound.start.load(Relaxed)..self.bound.end.load(Relaxed));
        for binding in bound.into_iter().flatten().filter(|binding| binding.get(&epoch).is_some()) {
            binding.set(&epoch, None);
        }
    }
}
