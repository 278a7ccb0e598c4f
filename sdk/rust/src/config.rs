use crate::agent::Agent;
use crate::error::Result;
use crate::hold::{Hold, Lease};
use crate::http::encode;
use crate::param::Param;
use crate::source::{absolute, config_route, pull, read_file, validate, Origin};
use crate::value::Value;
use crate::watch::Watch;
use serde::Deserialize;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

/// Which config to ask the agent for. A path serves as the query for its schema.
#[derive(Clone, Debug)]
pub struct Query {
    schema: Option<PathBuf>,
    pub(crate) config_type: Option<String>,
    pub(crate) slot: Option<String>,
}

impl Query {
    /// This device's instance for this version of the schema.
    pub fn by_schema(path: impl AsRef<Path>) -> Self {
        Self { schema: Some(path.as_ref().into()), config_type: None, slot: None }
    }

    /// The deployed instance.
    pub fn by_type(config_type: &str) -> Self {
        Self { schema: None, config_type: Some(config_type.into()), slot: None }
    }

    /// For a schema that several config types share.
    pub fn config_type(self, config_type: &str) -> Self {
        Self { config_type: Some(config_type.into()), ..self }
    }

    pub fn slot(self, slot: &str) -> Self {
        Self { slot: Some(slot.into()), ..self }
    }
}

impl<P: AsRef<Path>> From<P> for Query {
    fn from(path: P) -> Self {
        Self::by_schema(path)
    }
}

impl Agent {
    pub fn config(&self, query: impl Into<Query>) -> Result<Config> {
        let query = query.into();
        let answer = match &query.schema {
            Some(schema) => pull(self, &absolute(schema), &query)?,
            None => {
                let route = config_route(query.config_type.as_deref(), query.slot.as_deref(), None);
                self.call("GET", &route, "", Instant::now())?
            }
        };
        let digest = query.schema.and(answer.text_at("schema_digest"));
        let route = config_route(answer.text_at("config_type"), answer.text_at("slot"), digest);
        Ok(Config::new(answer, Origin::Agent { agent: self.clone(), route }))
    }
}

/// A config as it was at one moment. It never changes, and a clone is cheap.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) answer: Arc<Value>,
    pub(crate) origin: Arc<Origin>,
}

impl Config {
    pub(crate) fn new(answer: Value, origin: Origin) -> Self {
        Self { answer: Arc::new(answer), origin: Arc::new(origin) }
    }

    /// Validates a file and fills in its defaults. It needs the `miru` command, and no server or agent.
    pub fn from_file(schema: impl AsRef<Path>, instance: impl AsRef<Path>) -> Result<Self> {
        let (schema, instance) = (absolute(schema.as_ref()), absolute(instance.as_ref()));
        let seen = read_file(&instance);
        Ok(Self::new(validate(&schema, &instance)?, Origin::File { schema, instance, seen }))
    }

    /// Takes a schema's path or a [`Query`]. [`Agent::config`] does the same with another socket or wait.
    pub fn from_agent(query: impl Into<Query>) -> Result<Self> {
        Agent::default().config(query)
    }

    /// All the values. Those of a file that is only text are one string.
    pub fn root(&self) -> Param<'_> {
        let value = self.answer.get("values").or(self.answer.get("content")).unwrap_or(&Value::Null);
        Param { config_type: self.config_type(), path: String::new(), value }
    }

    /// The value at a JSON Pointer or a dotted path, which may start with the config type.
    pub fn param(&self, path: &str) -> Result<Param<'_>> {
        self.root().param(path)
    }

    pub fn has(&self, path: &str) -> Result<bool> {
        self.root().has(path)
    }

    pub fn load<'a, T: Deserialize<'a>>(&'a self) -> Result<T> {
        self.root().load()
    }

    pub fn config_type(&self) -> &str {
        self.answer.text_at("config_type").unwrap_or_default()
    }

    pub fn slot(&self) -> Option<&str> {
        self.answer.text_at("slot")
    }

    pub fn filepath(&self) -> &str {
        self.answer.text_at("filepath").unwrap_or_default()
    }

    pub fn schema_digest(&self) -> &str {
        self.answer.text_at("schema_digest").unwrap_or_default()
    }

    pub fn source(&self) -> &str {
        self.answer.text_at("source").unwrap_or_default()
    }

    pub fn content(&self) -> Option<&str> {
        self.answer.text_at("content")
    }

    pub fn deployment_id(&self) -> Option<&str> {
        self.answer.text_at("deployment_id")
    }

    pub fn local_edit(&self) -> Option<&str> {
        self.answer.text_at("local_edit")
    }

    pub fn awaiting_confirmation(&self) -> bool {
        self.answer.is_true_at("awaiting_confirmation")
    }

    pub fn warnings(&self) -> Vec<&str> {
        self.answer.list_at("warnings").iter().filter_map(Value::text).collect()
    }

    /// Iterates over the changes since this config.
    pub fn watch(&self) -> Watch {
        Watch::new(self.clone())
    }

    /// Makes deployments wait. For a config from a file there are none, and it asks no agent.
    pub fn hold(&self, lease: impl Into<Lease>) -> Result<Hold> {
        match &*self.origin {
            Origin::Agent { agent, .. } => agent.hold(lease),
            Origin::File { .. } => Ok(Hold::of_nothing()),
        }
    }

    /// Confirms the deployment that this config came with. Gives whether its health check was still open.
    pub fn report_healthy(&self) -> Result<bool> {
        self.report(None)
    }

    /// Undoes the deployment that this config came with. Gives whether its health check was still open.
    pub fn report_unhealthy(&self, message: &str) -> Result<bool> {
        self.report(Some(message))
    }

    fn report(&self, fault: Option<&str>) -> Result<bool> {
        let (Origin::Agent { agent, .. }, Some(id)) = (&*self.origin, self.deployment_id()) else { return Ok(false) };
        let route = format!("/configs/{}/health", encode(self.config_type()));
        let body = json!({ "deployment_id": id, "healthy": fault.is_none(), "message": fault });
        Ok(agent.call("POST", &route, &body.to_string(), Instant::now())?.is_true_at("accepted"))
    }
}
