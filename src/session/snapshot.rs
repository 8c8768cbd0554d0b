//! A copy of a session's state, from which other threads can go on.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prover::BetweenProofs;
use super::{CustomCommand, Focus, Options, Session, Switches};
use crate::module::{Draft, Library, Module};
use crate::prove::define_smt_operators;
use crate::rewrite::Hosts;
use crate::search::Search;
use crate::syntax::Vocabulary;
use crate::syntax::ast::ModuleExpression;

/// The definitions, the selection and the switches. It has no results, and no proof that is under way.
pub(crate) struct Snapshot {
    options: Options,
    library: Library,
    vocabulary: Vocabulary,
    hosts: Hosts,
    commands: FxHashMap<String, CustomCommand>,
    switches: Switches,
    selected: Option<ModuleExpression>,
    last_defined: Option<ModuleExpression>,
    open: Option<Draft>,
    opened: Option<Arc<Module>>,
    directories: Vec<PathBuf>,
    features: FxHashSet<String>,
    prover: BetweenProofs,
    lemmas: super::prove::Lemmas,
}

/// What reductions leave for later commands to look at.
pub(crate) struct Leftovers {
    focus: Option<Focus>,
    last_search: Option<Arc<Search>>,
    last_proof: Option<crate::prove::Proof>,
}

impl Snapshot {
    /// A session with the same host operators and commands, ready for [`Session::restore`].
    pub(crate) fn blank_session(&self) -> Session {
        let mut hosts = self.hosts.clone();
        // Its warnings must not reach another thread's session.
        let questioner = define_smt_operators(&mut hosts);
        Session { hosts, questioner, commands: self.commands.clone(), ..Session::new(self.options.clone()) }
    }
}

impl Session {
    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot {
            options: self.options.clone(),
            library: self.library.clone(),
            vocabulary: self.vocabulary.clone(),
            hosts: self.hosts.clone(),
            commands: self.commands.clone(),
            switches: self.switches.clone(),
            selected: self.selected.clone(),
            last_defined: self.last_defined.clone(),
            open: self.open.clone(),
            opened: self.opened.clone(),
            directories: self.directories.clone(),
            features: self.features.clone(),
            prover: (&self.proof).into(),
            lemmas: self.lemmas().clone(),
        }
    }

    /// Goes on from a snapshot. The machine stays, with the code that it has compiled.
    pub(crate) fn restore(&mut self, snapshot: &Snapshot) {
        if self.switches.without_smt != snapshot.switches.without_smt {
            self.machine = None;
        }
        self.options.clone_from(&snapshot.options);
        self.library.clone_from(&snapshot.library);
        self.vocabulary.clone_from(&snapshot.vocabulary);
        self.switches.clone_from(&snapshot.switches);
        self.selected.clone_from(&snapshot.selected);
        self.last_defined.clone_from(&snapshot.last_defined);
        self.open.clone_from(&snapshot.open);
        self.opened.clone_from(&snapshot.opened);
        self.directories.clone_from(&snapshot.directories);
        self.features.clone_from(&snapshot.features);
        self.take_leftovers();
        self.proof = snapshot.prover.clone().into();
        self.lemmas().clone_from(&snapshot.lemmas);
        self.last_record = None;
        self.proof_graph = None;
        self.inspected = None;
    }

    pub(crate) fn take_leftovers(&mut self) -> Leftovers {
        Leftovers { focus: self.focus.take(), last_search: self.last_search.take(), last_proof: self.last_proof.take() }
    }

    /// Makes it as if the reductions of another session had run here.
    pub(crate) fn adopt(&mut self, leftovers: Leftovers) {
        self.focus = leftovers.focus.or(self.focus.take());
        self.last_search = leftovers.last_search.or(self.last_search.take());
        self.last_proof = leftovers.last_proof.or(self.last_proof.take());
    }

    /// The files that have been read or noted.
    pub(crate) fn inputs(&mut self) -> &mut BTreeSet<PathBuf> {
        &mut self.inputs
    }
}
