//! One thread that stops the queries of all others when their time is up or the user interrupts.
//!
//! Z3's own timer wakes a thread twice for each query and cannot see an interrupt. Being watched here
//! costs two uncontended locks.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use z3::{Context, ContextHandle};

use super::Unknown;

pub(super) type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

const TICK: Duration = Duration::from_millis(10);

struct Watch {
    thread: ThreadId,
    context: ContextHandle<'static>,
    deadline: Option<Instant>,
    interrupt: Option<Interrupt>,
    stopped: Option<Unknown>,
}

struct State {
    watches: Vec<Watch>,
    asleep: bool,
}

static STATE: Mutex<State> = Mutex::new(State { watches: Vec::new(), asleep: false });
static WAKE: Condvar = Condvar::new();

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `query`, and says why it was stopped if it was.
pub(super) fn watch<T>(
    context: &Context,
    timeout: Option<Duration>,
    interrupt: Option<&Interrupt>,
    query: impl FnOnce() -> T,
) -> (T, Option<Unknown>) {
    static START: Once = Once::new();
    START.call_once(|| drop(thread::spawn(patrol)));

    let registration = Registration(thread::current().id());
    // SAFETY: only the lifetime changes. The handle is used under the lock alone, and `registration`
    // takes it out, under the lock, before this function returns or unwinds.
    let context = unsafe { std::mem::transmute::<ContextHandle<'_>, ContextHandle<'static>>(context.handle()) };
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    {
        let mut state = state();
        state.watches.push(Watch {
            thread: registration.0,
            context,
            deadline,
            interrupt: interrupt.cloned(),
            stopped: None,
        });
        if state.asleep {
            WAKE.notify_one();
        }
    }
    (query(), registration.withdraw())
}

struct Registration(ThreadId);

impl Registration {
    fn withdraw(&self) -> Option<Unknown> {
        let mut state = state();
        let position = state.watches.iter().position(|watch| watch.thread == self.0)?;
        state.watches.swap_remove(position).stopped
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.withdraw();
    }
}

fn patrol() {
    loop {
        thread::sleep(TICK);
        let mut state = state();
        for watch in &mut state.watches {
            if watch.interrupt.as_ref().is_some_and(|wanted| wanted()) {
                watch.stopped = Some(Unknown::Interrupted);
            } else if watch.deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                watch.stopped = Some(Unknown::Timeout);
            }
            // Again at each tick, because Z3 forgets an interrupt between the phases of a query.
            if watch.stopped.is_some() {
                watch.context.interrupt();
            }
        }
        if state.watches.is_empty() {
            state.asleep = true;
            WAKE.wait(state).unwrap_or_else(PoisonError::into_inner).asleep = false;
        }
    }
}
