use crate::agent::Agent;
use crate::error::Result;
use crate::http::encode;
use crate::stop::Stop;
use crate::value::Value;
use serde_json::json;
use std::collections::hash_map::RandomState;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const ANSWER_TIME: Duration = Duration::from_secs(5);

/// The terms of a hold. A name serves as a lease of 60 seconds.
#[derive(Clone, Debug)]
pub struct Lease {
    name: String,
    ttl: Duration,
    reason: Option<String>,
}

impl Lease {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), ttl: Duration::from_secs(60), reason: None }
    }

    /// If the process dies, the hold ends after this long.
    pub fn ttl(self, ttl: Duration) -> Self {
        Self { ttl, ..self }
    }

    pub fn reason(self, reason: &str) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }
}

impl From<&str> for Lease {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}

/// Makes deployments wait until it is dropped. A thread renews its lease.
#[derive(Debug)]
#[must_use = "a hold ends when it is dropped"]
pub struct Hold {
    answer: Value,
    keeper: Option<Keeper>,
}

#[derive(Debug)]
struct Keeper {
    ends: Arc<Mutex<Instant>>,
    stop: Stop,
    thread: JoinHandle<()>,
}

impl Agent {
    /// Takes a hold, with no config at hand.
    pub fn hold(&self, lease: impl Into<Lease>) -> Result<Hold> {
        let Lease { name, ttl, reason } = lease.into();
        // The agent has one hold for each name, and one guard's release must not end another's.
        let route = format!("/holds/{}", encode(&format!("{name}#{:08x}", RandomState::new().hash_one(0) as u32)));
        let terms = json!({ "ttl_seconds": ttl.as_secs_f64(), "reason": reason }).to_string();
        let answer = self.call("PUT", &route, &terms, Instant::now())?;

        let (ends, stop) = (Arc::new(Mutex::new(Instant::now() + ttl)), Stop::default());
        let (agent, renewed, released) = (self.clone(), ends.clone(), stop.clone());
        let thread = std::thread::spawn(move || {
            let mut pause = ttl / 3;
            while released.pause(pause) {
                let asked = Instant::now();
                match agent.call_once("PUT", &route, &terms, ANSWER_TIME).ok().and_then(|_| renewed.lock().ok()) {
                    Some(mut ends) => (*ends, pause) = (asked + ttl, ttl / 3),
                    None => pause = pause.min(Duration::from_millis(500)),
                }
            }
            // Where the agent is away, the lease runs out.
            let _ = agent.call_once("DELETE", &route, "", ANSWER_TIME);
        });
        Ok(Hold { answer, keeper: Some(Keeper { ends, stop, thread }) })
    }
}

impl Hold {
    pub(crate) fn of_nothing() -> Self {
        Self { answer: Value::Null, keeper: None }
    }

    /// False while the agent has renewed nothing for a whole lease.
    pub fn held(&self) -> bool {
        self.keeper.iter().all(|keeper| keeper.ends.lock().is_ok_and(|ends| Instant::now() < *ends))
    }

    /// The deployment on disk when the hold was taken.
    pub fn deployment_id(&self) -> Option<&str> {
        self.answer.text_at("deployment_id")
    }

    /// Whether that deployment's health check may yet undo it.
    pub fn checking(&self) -> bool {
        self.answer.is_true_at("checking")
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        if let Some(Keeper { stop, thread, .. }) = self.keeper.take() {
            stop.stop();
            let _ = thread.join();
        }
    }
}
