use crate::error::{Error, Result};
use crate::http;
use crate::value::Value;
use std::io::{self, ErrorKind, Read};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// What an agent that has taken a request gets to answer it, however short the wait.
pub(crate) const ANSWER_TIME: Duration = Duration::from_secs(15);

const PASSING: [&str; 3] = ["agent_unavailable", "no_deployment", "server_unreachable"];

/// Where the agent is, and how long to wait for one that is starting.
#[derive(Clone, Debug)]
pub struct Agent {
    socket: PathBuf,
    wait: Duration,
}

/// `MIRU_AGENT_SOCKET`, else `/run/miru/miru.sock`, and 30 seconds.
impl Default for Agent {
    fn default() -> Self {
        let socket = std::env::var_os("MIRU_AGENT_SOCKET").filter(|path| !path.is_empty());
        Self { socket: socket.unwrap_or("/run/miru/miru.sock".into()).into(), wait: Duration::from_secs(30) }
    }
}

impl Agent {
    pub fn socket(self, socket: impl Into<PathBuf>) -> Self {
        Self { socket: socket.into(), ..self }
    }

    pub fn wait(self, wait: Duration) -> Self {
        Self { wait, ..self }
    }

    pub(crate) fn connect(&self, timeout: Duration) -> io::Result<UnixStream> {
        let stream = UnixStream::connect(&self.socket)?;
        stream.set_read_timeout(Some(timeout))?;
        stream.set_write_timeout(Some(timeout))?;
        Ok(stream)
    }

    /// `files_needed` is no failure, and comes as an answer with an `error` in it.
    pub(crate) fn call_once(&self, method: &str, route: &str, body: &str, timeout: Duration) -> Result<Value> {
        let socket = self.socket.display();
        let mut bytes = Vec::new();
        let received =
            self.connect(timeout).and_then(|s| http::request(s, method, route, body)?.read_to_end(&mut bytes));
        received.map_err(|cause| match cause.kind() {
            ErrorKind::PermissionDenied => Error::new(
                "permission_denied",
                format!("this user may not open {socket}: add it to the socket's group"),
            ),
            kind => {
                let why = if kind == ErrorKind::WouldBlock { "it is silent".into() } else { cause.to_string() };
                Error::new("agent_unavailable", format!("the miru agent does not answer at {socket}: {why}"))
            }
        })?;
        let answer = Value::parse_answer(&bytes)
            .ok_or_else(|| Error::new("invalid_answer", format!("what answers at {socket} is not a miru agent")))?;
        match answer.get("error").and_then(|error| error.text_at("code").zip(error.text_at("message"))) {
            Some((code, message)) if code != "files_needed" => Err(Error::new(code, message)),
            _ => Ok(answer),
        }
    }

    /// Asks again, until the wait that began at `since` is over, while the robot may just be starting.
    pub(crate) fn call(&self, method: &str, route: &str, body: &str, since: Instant) -> Result<Value> {
        let left = || self.wait.saturating_sub(since.elapsed());
        let mut pause = Duration::from_millis(20);
        loop {
            match self.call_once(method, route, body, left().max(ANSWER_TIME)) {
                Err(error) if PASSING.contains(&error.code()) && !left().is_zero() => {}
                answer => return answer,
            }
            std::thread::sleep(pause.min(left()));
            pause = (pause * 2).min(Duration::from_millis(500));
        }
    }
}
