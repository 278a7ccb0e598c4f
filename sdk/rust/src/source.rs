use crate::agent::Agent;
use crate::config::Query;
use crate::error::{Error, Result};
use crate::http::encode;
use crate::value::Value;
use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Map};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const MAX_FILE_BYTES: u64 = 10 * 1024 * 1024;

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// `seen` is read before the file is validated, so that no later edit goes unseen.
    File { schema: PathBuf, instance: PathBuf, seen: Option<Vec<u8>> },
    /// `route` gives the same config again.
    Agent { agent: Agent, route: String },
}

/// Takes `..` by its letters, as miru does, and not through symbolic links.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in std::env::current_dir().unwrap_or_default().join(path).components() {
        if part == Component::ParentDir {
            tidy.pop();
        } else {
            tidy.push(part);
        }
    }
    tidy
}

/// Stops just past the size that miru takes, which leaves the refusal to miru.
pub(crate) fn read_file(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    path.is_file().then(|| File::open(path).ok())??.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

fn list_folder(path: &Path) -> Vec<String> {
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    entries
        .map(|it| it.file_name().to_string_lossy().into_owned() + if it.path().is_dir() { "/" } else { "" })
        .collect()
}

fn describe(problem: &Value) -> String {
    let texts = |keys: [&str; 2]| keys.map(|key| problem.text_at(key)).into_iter().flatten().collect::<Vec<_>>();
    let place = texts(["file", "line"]).join(":");
    let parts = [place.as_str()].into_iter().chain(texts(["path", "message"]));
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")
}

/// Gives the fields that the agent would.
pub(crate) fn validate(schema: &Path, instance: &Path) -> Result<Value> {
    let miru = PathBuf::from(std::env::var_os("MIRU_EXECUTABLE").filter(|it| !it.is_empty()).unwrap_or("miru".into()));
    let name = miru.display();
    let ran =
        Command::new(&miru).args(["validate", "--print", "json", "--json", "--"]).args([schema, instance]).output();
    let output = ran.map_err(|_| {
        let message = format!("cannot run \"{name}\" to validate the config: put miru on PATH, or set MIRU_EXECUTABLE");
        Error::new("miru_not_found", message)
    })?;
    let report = Value::parse_answer(&output.stdout).filter(|report| report.get("problems").is_some());
    let Some(report @ Value::Map(fields)) = &report else {
        return Err(Error::new(
            "invalid_answer",
            format!("\"{name} validate\" gave no report: run it by hand to see why"),
        ));
    };
    let problems = report.list_at("problems").iter();
    if !report.is_true_at("ok") {
        let errors: Vec<_> = problems.filter(|it| it.text_at("severity") == Some("error")).map(describe).collect();
        return Err(Error::new("invalid_config", errors.join("\n")));
    }
    let content = report.get("values").filter(|values| matches!(values, Value::String(_)));
    let more = [
        ("schema_digest", report.get("digest").cloned().unwrap_or(Value::Null)),
        ("filepath", Value::String(instance.to_string_lossy().into())),
        ("source", Value::String("file".into())),
        ("content", content.cloned().unwrap_or(Value::Null)),
        ("warnings", Value::List(problems.map(describe).map(Value::String).collect())),
    ];
    Ok(Value::Map(fields.clone().into_iter().chain(more.map(|(key, value)| (key.into(), value))).collect()))
}

pub(crate) fn config_route(config_type: Option<&str>, slot: Option<&str>, digest: Option<&str>) -> String {
    let [config_type, slot, digest] = [config_type, slot, digest].map(|text| encode(text.unwrap_or_default()));
    format!("/configs/{config_type}?slot={slot}&digest={digest}")
}

/// Presents the schema, and then whatever the agent finds that it refers to.
pub(crate) fn pull(agent: &Agent, schema: &Path, query: &Query) -> Result<Value> {
    if !schema.exists() {
        return Err(Error::new("invalid_schema", format!("{}: no such file", schema.display())));
    }
    let since = Instant::now();
    let beside = |name: &str| absolute(&schema.join("..").join(name));
    let name = schema.file_name().unwrap_or_default().to_string_lossy();
    let (mut files, mut folders) = (Map::new(), Map::new());
    loop {
        let Query { config_type, slot, .. } = query;
        let body =
            json!({ "schema": name, "files": files, "folders": folders, "config_type": config_type, "slot": slot });
        let answer = agent.call("POST", "/configs/pull", &body.to_string(), since)?;
        let Some(needed) = answer.get("error").and_then(|error| error.get("params")) else { return Ok(answer) };
        let sent = files.len() + folders.len();
        for name in needed.list_at("files").iter().filter_map(Value::text) {
            let content = read_file(&beside(name)).map(|bytes| json!({ "base64": BASE64_STANDARD.encode(bytes) }));
            files.insert(name.into(), content.into());
        }
        for name in needed.list_at("folders").iter().filter_map(Value::text) {
            folders.insert(name.into(), list_folder(&beside(name)).into());
        }
        if files.len() + folders.len() == sent {
            return Err(Error::new("files_needed", "the agent asks again for files that it was sent"));
        }
    }
}
