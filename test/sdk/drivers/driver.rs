//! Does what test/sdk/driver.ts asks, through the Rust SDK.

use miru::{Agent, Config, Hold, Lease, Param, Query, Result, Stop};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::thread::JoinHandle;
use std::time::Duration;

static CONFIG: Mutex<Option<Config>> = Mutex::new(None);

#[derive(Default)]
struct Driver {
    holds: Vec<Hold>,
    watch: Option<(Stop, JoinHandle<()>)>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(dead_code)]
enum Mode {
    Slow,
    Fast { boost: f32 },
}

#[derive(Debug, Deserialize)]
#[allow(dead_code)]
struct Drive {
    speed: f64,
    wheels: u8,
    serial: Option<u64>,
    #[serde(default)]
    modes: Vec<Mode>,
    #[serde(default)]
    offsets: BTreeMap<String, (f64, i128)>,
}

fn say(kind: &str, fields: &[String]) {
    println!("{}", [&[kind.into()], fields].concat().join("\x1f").replace('\n', "\x1e"));
}

fn say_error(kind: &str, error: miru::Error) {
    say(kind, &[error.code().into(), error.to_string()]);
}

fn one(field: impl ToString) -> Vec<String> {
    vec![field.to_string()]
}

fn seconds(text: &str) -> Duration {
    Duration::from_secs_f64(text.parse().unwrap())
}

fn read(reader: &str, param: Param) -> Result<Vec<String>> {
    Ok(match reader {
        "type" => one(param.kind()),
        "path" => one(param.path()),
        "bool" => one(param.as_bool()?),
        "int" => one(param.as_i64()?),
        "uint" => one(param.as_u64()?),
        "float" => one(format!("{:e}", param.as_f64()?)),
        "string" => one(param.as_str()?),
        "list" => param.as_list()?.iter().map(|item| item.path().into()).collect(),
        "map" => param.as_map()?.iter().map(|(key, _)| key.to_string()).collect(),
        _ => one(format!("{:?}", param.load::<Drive>()?)),
    })
}

fn about(config: &Config) -> Vec<String> {
    let fields = [
        config.config_type(),
        config.slot().unwrap_or(""),
        config.filepath(),
        config.schema_digest(),
        config.source(),
        config.content().unwrap_or(""),
        config.deployment_id().unwrap_or(""),
        config.local_edit().unwrap_or(""),
        &config.awaiting_confirmation().to_string(),
    ];
    fields.into_iter().chain(config.warnings()).map(String::from).collect()
}

fn keep(config: Config) {
    *CONFIG.lock().unwrap() = Some(config);
}

impl Driver {
    fn run(&mut self, words: &[&str]) -> Result<Vec<String>> {
        let loaded = CONFIG.lock().unwrap().clone();
        let config = || loaded.as_ref().unwrap();
        match *words {
            ["file", schema, instance] => keep(Config::from_file(schema, instance)?),
            ["agent", schema, config_type, slot, socket, wait] => {
                let query = match (schema, config_type) {
                    ("", _) => Query::by_type(config_type),
                    (_, "") => schema.into(),
                    _ => Query::by_schema(schema).config_type(config_type),
                };
                let agent = if socket.is_empty() { Agent::default() } else { Agent::default().socket(socket) };
                keep(agent.wait(seconds(wait)).config(if slot.is_empty() { query } else { query.slot(slot) })?)
            }
            ["about"] => return Ok(about(config())),
            ["has", path] => return config().has(path).map(one),
            ["get", reader, ref paths @ ..] => {
                return read(reader, paths.iter().try_fold(config().root(), |param, path| param.param(path))?)
            }
            ["watch"] => {
                let watch = config().watch();
                let stop = watch.stopper();
                let follow = |change: Result<miru::Change>| match change {
                    Ok(change) => {
                        keep(change.config);
                        say("change", &change.changed)
                    }
                    Err(error) => say_error("problem", error),
                };
                self.watch = Some((stop, std::thread::spawn(move || watch.for_each(follow))));
            }
            ["unwatch"] => {
                let (stop, thread) = self.watch.take().unwrap();
                stop.stop();
                thread.join().unwrap();
            }
            ["hold", name, ttl, reason] => {
                let lease = Lease::new(name).ttl(seconds(ttl));
                let lease = if reason.is_empty() { lease } else { lease.reason(reason) };
                let hold = match &loaded {
                    Some(config) => config.hold(lease)?,
                    None => Agent::default().hold(lease)?,
                };
                let fields = vec![hold.deployment_id().unwrap_or("").into(), hold.checking().to_string()];
                self.holds.push(hold);
                return Ok(fields);
            }
            ["held"] => return Ok(one(self.holds.last().unwrap().held())),
            ["release"] => drop(self.holds.pop()),
            ["healthy"] => return config().report_healthy().map(one),
            ["unhealthy", message] => return config().report_unhealthy(message).map(one),
            _ => panic!("unknown command {words:?}"),
        }
        Ok(vec![])
    }
}

fn main() {
    let mut driver = Driver::default();
    for line in std::io::stdin().lines() {
        match driver.run(&line.unwrap().split('\x1f').collect::<Vec<_>>()) {
            Ok(fields) => say("ok", &fields),
            Err(error) => say_error("error", error),
        }
    }
}
