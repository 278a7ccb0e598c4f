use crate::agent::{Agent, ANSWER_TIME};
use crate::config::Config;
use crate::error::Result;
use crate::http;
use crate::source::{read_file, validate, Origin};
use crate::stop::Stop;
use crate::value::changed_paths;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::time::Duration;

const PAUSE: Duration = Duration::from_millis(100);
/// Two missed heartbeats.
const SILENCE: Duration = Duration::from_secs(75);
/// No event says that the server is back, so an answer from the cache is asked for again.
const CACHED: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    pub config: Config,
    /// JSON Pointers of the values that were set, added or removed.
    pub changed: Vec<String>,
}

/// Blocks until the next change. An `Err` says why a new config cannot be had, and the watch goes on after it.
#[derive(Debug)]
#[must_use = "a watch does nothing until it is iterated"]
pub struct Watch {
    last: Config,
    stop: Stop,
    /// The instance file as it was last validated.
    seen: Option<Vec<u8>>,
    /// While a read is owed: the pause before it, and the code of the error that was last given.
    retry: Option<Duration>,
    told: String,
}

impl Watch {
    pub(crate) fn new(last: Config) -> Self {
        let seen = match &*last.origin {
            Origin::File { seen, .. } => seen.clone(),
            Origin::Agent { .. } => None,
        };
        Self { last, stop: Stop::default(), seen, retry: None, told: String::new() }
    }

    /// A handle that ends the iteration from another thread.
    pub fn stopper(&self) -> Stop {
        self.stop.clone()
    }

    fn next_edit(&mut self, schema: &Path, instance: &Path) -> Option<Result<Config>> {
        let mut before = self.seen.clone();
        while self.stop.pause(PAUSE) {
            let now = read_file(instance);
            // An editor empties a file before it writes it, and an empty file may be valid.
            if now == before && now != self.seen {
                self.seen = now.clone();
                let answer = validate(schema, instance);
                if read_file(instance) == now {
                    let origin = Origin::File { schema: schema.into(), instance: instance.into(), seen: now };
                    return Some(answer.map(|answer| Config::new(answer, origin)));
                }
                self.seen = None;
            }
            before = now;
        }
        None
    }

    fn next_answer(&mut self, agent: &Agent, route: &str) -> Option<Result<Config>> {
        let mut pause = self.retry.take().unwrap_or_else(|| {
            // However the stream ends (a 410, a restart, silence), the answer has all that was missed and a good cursor.
            let event = self.await_event(agent).unwrap_or(false);
            self.stop.cuts(None);
            self.told.clear();
            PAUSE * u32::from(!event)
        });
        while self.stop.pause(pause) {
            let error = match agent.call_once("GET", route, "", ANSWER_TIME) {
                Ok(answer) => return Some(Ok(Config { answer: answer.into(), origin: self.last.origin.clone() })),
                Err(error) => error,
            };
            let away = error.code() == "agent_unavailable";
            pause = (pause * 2).clamp(PAUSE, Duration::from_millis(if away { 500 } else { 5000 }));
            if !away && error.code() != self.told {
                (self.retry, self.told) = (Some(pause), error.code().into());
                return Some(Err(error));
            }
        }
        None
    }

    fn await_event(&self, agent: &Agent) -> io::Result<bool> {
        let cursor: u64 = self.last.answer.text_at("event_cursor").and_then(|id| id.parse().ok()).unwrap_or(0);
        let stream = agent.connect(if self.last.source() == "cache" { CACHED } else { SILENCE })?;
        self.stop.cuts(Some(stream.try_clone()?));
        let body = http::request(stream, "GET", &format!("/events?types=deployment.deployed&after={cursor}"), "")?;
        let mut lines = BufReader::new(body).lines().map_while(io::Result::ok);
        Ok(lines.any(|line| line.strip_prefix("id:").and_then(|id| id.trim().parse().ok()) > Some(cursor)))
    }
}

impl Iterator for Watch {
    type Item = Result<Change>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let read = match &*self.last.origin.clone() {
                Origin::File { schema, instance, .. } => self.next_edit(schema, instance),
                Origin::Agent { agent, route } => self.next_answer(agent, route),
            };
            let config = match read? {
                Ok(config) => config,
                Err(error) => return Some(Err(error)),
            };
            let old = std::mem::replace(&mut self.last, config.clone());
            let changed = changed_paths(old.root().value, config.root().value, "");
            let to_confirm = config.awaiting_confirmation() && config.deployment_id() != old.deployment_id();
            if !changed.is_empty() || to_confirm || config.content() != old.content() {
                return Some(Ok(Change { config, changed }));
            }
        }
    }
}
