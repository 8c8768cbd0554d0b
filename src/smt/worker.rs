//! Runs Z3 on a thread of its own, so that a query ends on time even where Z3 ignores an interrupt.
//!
//! It does so in long stretches of arithmetic. The caller then leaves that thread behind, and starts another.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use z3::{Context, ContextHandle};

use super::Unknown;
use super::backend::Backend;
use super::bounds::Bounds;

const TICK: Duration = Duration::from_millis(10);
/// How long Z3 has to heed an interrupt.
const GRACE: Duration = Duration::from_millis(500);
const STACK: usize = 8 << 20;

/// The threads that were left behind and are still at work.
static STRAGGLERS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static CURRENT: RefCell<Option<Rc<Worker>>> = const { RefCell::new(None) };
}

/// The bytes that Z3 holds in the whole process.
fn allocated() -> u64 {
    // SAFETY: the call takes no arguments, and reads a counter that Z3 guards itself.
    unsafe { z3_sys::Z3_get_estimated_alloc_size() }
}

type Job = Box<dyn FnOnce(&mut Backend) + Send>;

/// A thread with a Z3 context. Dropping this waits for its jobs.
struct Z3Thread {
    jobs: Option<Sender<Job>>,
    context: ContextHandle<'static>,
    handle: Option<JoinHandle<()>>,
}

impl Z3Thread {
    fn start() -> Option<Self> {
        let ((jobs, queue), (announce, started)) = (mpsc::channel::<Job>(), mpsc::channel());
        let serve = move || {
            let context = Context::thread_local();
            // SAFETY: only the lifetime changes. No job unwinds, so `context` lives until `jobs` is dropped,
            // and that happens only with the `Z3Thread` that holds the handle.
            let handle = unsafe { std::mem::transmute::<ContextHandle<'_>, ContextHandle<'static>>(context.handle()) };
            let mut backend = Backend::default();
            let _ = announce.send(handle);
            for job in queue {
                if panic::catch_unwind(AssertUnwindSafe(|| job(&mut backend))).is_err() {
                    backend.start_afresh();
                }
            }
        };
        let handle = thread::Builder::new().name("z3".into()).stack_size(STACK).spawn(serve).ok()?;
        Some(Self { jobs: Some(jobs), context: started.recv().ok()?, handle: Some(handle) })
    }

    fn send(&self, job: impl FnOnce(&mut Backend) + Send + 'static) {
        let _ = self.jobs.as_ref().map(|jobs| jobs.send(Box::new(job)));
    }

    /// Whether the job ended in time. Z3 forgets an interrupt between the phases of a query, so it is repeated.
    fn interrupt<T>(&self, reply: &Receiver<T>, patience: Duration) -> bool {
        let start = Instant::now();
        while start.elapsed() < patience {
            self.context.interrupt();
            if !matches!(reply.recv_timeout(TICK), Err(RecvTimeoutError::Timeout)) {
                return true;
            }
        }
        false
    }

    fn leave_behind<T: Send + 'static>(self, reply: Receiver<T>) {
        // If no thread can be had, this one must not be waited for.
        let straggler = std::mem::ManuallyDrop::new(self);
        STRAGGLERS.fetch_add(1, Ordering::Relaxed);
        let _ = thread::Builder::new().spawn(move || {
            std::mem::ManuallyDrop::into_inner(straggler).interrupt(&reply, Duration::MAX);
            STRAGGLERS.fetch_sub(1, Ordering::Relaxed);
        });
    }
}

impl Drop for Z3Thread {
    fn drop(&mut self) {
        self.jobs = None;
        let _ = self.handle.take().map(JoinHandle::join);
    }
}

/// The Z3 of one calling thread, until it is left behind. No other thread can interrupt its queries.
pub(super) struct Worker(RefCell<Option<Z3Thread>>);

impl Worker {
    /// The one that this thread used last, or a new one.
    pub fn current() -> Result<Rc<Self>, Unknown> {
        if let Some(worker) = CURRENT.with_borrow(Clone::clone).filter(|worker| worker.0.borrow().is_some()) {
            return Ok(worker);
        }
        let (stragglers, cores) = (STRAGGLERS.load(Ordering::Relaxed), thread::available_parallelism());
        if stragglers >= cores.map_or(1, usize::from).max(4) {
            return Err(Unknown::Incomplete(format!("{stragglers} earlier queries have not stopped")));
        }
        let thread = Z3Thread::start().ok_or_else(|| Unknown::Incomplete("no thread could be started".into()))?;
        let worker = Rc::new(Self(RefCell::new(Some(thread))));
        CURRENT.set(Some(worker.clone()));
        Ok(worker)
    }

    /// Queues a quick job, and does not wait for it.
    pub fn send(&self, job: impl FnOnce(&mut Backend) + Send + 'static) {
        if let Some(thread) = &*self.0.borrow() {
            thread.send(job);
        }
    }

    pub fn run<T: Send + 'static>(
        &self,
        bounds: &Bounds,
        job: impl FnOnce(&mut Backend) -> T + Send + 'static,
    ) -> Result<T, Unknown> {
        let thread = self.0.take().ok_or_else(|| Unknown::Incomplete("an earlier query has not stopped".into()))?;
        let (answer, reply) = mpsc::channel();
        let (query, bytes) = (bounds.start_query(), allocated());
        thread.send(move |backend| drop(answer.send(job(backend))));
        let outcome = loop {
            match reply.recv_timeout(TICK) {
                Ok(result) => break Ok(result),
                Err(RecvTimeoutError::Disconnected) => break Err(Unknown::Incomplete("an internal error".into())),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(reason) = query.check(allocated().saturating_sub(bytes)) {
                if !thread.interrupt(&reply, GRACE) {
                    thread.leave_behind(reply);
                    return Err(reason);
                }
                thread.send(Backend::start_afresh);
                break Err(reason);
            }
        };
        self.0.replace(Some(thread));
        outcome
    }
}

#[cfg(test)]
pub(super) fn is_started() -> bool {
    CURRENT.with_borrow(Option::is_some)
}
