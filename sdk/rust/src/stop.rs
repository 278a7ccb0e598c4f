use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[derive(Debug, Default)]
struct State {
    stopped: bool,
    stream: Option<UnixStream>,
}

/// Ends a [`Watch`](crate::Watch) from any thread.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<(Mutex<State>, Condvar)>);

impl Stop {
    pub fn stop(&self) {
        let mut state = self.state();
        state.stopped = true;
        if let Some(stream) = state.stream.take() {
            let _ = stream.shutdown(Shutdown::Both);
        }
        self.0 .1.notify_all();
    }

    /// Gives false once stopped.
    pub(crate) fn pause(&self, time: Duration) -> bool {
        let waited = self.0 .1.wait_timeout_while(self.state(), time, |state| !state.stopped);
        !waited.unwrap_or_else(PoisonError::into_inner).0.stopped
    }

    /// Names the stream that a stop must cut, in place of the one before.
    pub(crate) fn cuts(&self, stream: Option<UnixStream>) {
        let mut state = self.state();
        state.stream = stream;
        if state.stopped {
            drop(state);
            self.stop();
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0 .0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
