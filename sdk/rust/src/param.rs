use crate::error::{Error, Result};
use crate::nearest::did_you_mean;
use crate::value::{below, Type, Value};

/// One value of a config.
#[derive(Clone, Debug)]
pub struct Param<'a> {
    pub(crate) config_type: &'a str,
    pub(crate) path: String,
    pub(crate) value: &'a Value,
}

impl<'a> Param<'a> {
    /// A JSON Pointer.
    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn kind(&self) -> Type {
        self.value.kind()
    }

    pub fn as_bool(&self) -> Result<bool> {
        match self.value {
            Value::Boolean(value) => Ok(*value),
            _ => Err(self.not_a(Type::Boolean)),
        }
    }

    pub fn as_i64(&self) -> Result<i64> {
        self.integer("a signed 64-bit integer", |digits| digits.parse().ok())
    }

    pub fn as_u64(&self) -> Result<u64> {
        self.integer("an unsigned 64-bit integer", |digits| digits.parse().ok())
    }

    /// Also takes an integer that a float holds exactly.
    pub fn as_f64(&self) -> Result<f64> {
        match self.value {
            Value::Float(value) => Ok(*value),
            Value::Integer(_) => self.integer("a number that a float holds exactly", |digits| {
                digits.parse().ok().filter(|value: &i64| value.unsigned_abs() <= 1 << 53).map(|value| value as f64)
            }),
            _ => Err(self.not_a(Type::Float)),
        }
    }

    pub fn as_str(&self) -> Result<&'a str> {
        match self.value {
            Value::String(value) => Ok(value),
            _ => Err(self.not_a(Type::String)),
        }
    }

    pub fn as_list(&self) -> Result<Vec<Param<'a>>> {
        match self.value {
            Value::List(items) => Ok(items.iter().enumerate().map(|(i, item)| self.at(&i.to_string(), item)).collect()),
            _ => Err(self.not_a(Type::List)),
        }
    }

    /// In the file's order.
    pub fn as_map(&self) -> Result<Vec<(&'a str, Param<'a>)>> {
        match self.value {
            Value::Map(members) => Ok(members.iter().map(|(key, item)| (key.as_str(), self.at(key, item))).collect()),
            _ => Err(self.not_a(Type::Map)),
        }
    }

    /// Fails only for a path with more than one meaning.
    pub fn has(&self, path: &str) -> Result<bool> {
        match self.param(path) {
            Err(error) if error.code() == "path_not_found" => Ok(false),
            found => found.map(|_| true),
        }
    }

    /// The value at a JSON Pointer or a dotted path, which may start with the config type.
    pub fn param(&self, path: &str) -> Result<Param<'a>> {
        if path.is_empty() {
            return Ok(self.clone());
        }
        let readings = self.readings(path);
        if let Some(pointer) = path.strip_prefix('/') {
            let keys: Vec<_> = pointer.split('/').map(|key| key.replace("~1", "/").replace("~0", "~")).collect();
            if readings.len() == 1 || self.child(&keys[0]).is_some() {
                let step =
                    |param: Param<'a>, key: &String| param.child(key).ok_or_else(|| param.missing(path, key, key));
                return keys.iter().try_fold(self.clone(), step);
            }
        }
        let found: Vec<_> = readings.iter().filter(|(_, end)| *end > path.len()).map(|(param, _)| param).collect();
        match found[..] {
            [only] => Ok(only.clone()),
            [] if path == self.config_type && self.path.is_empty() => Ok(self.clone()),
            [] => {
                let (param, end) = readings.iter().fold(&readings[0], |best, it| if it.1 > best.1 { it } else { best });
                let rest = &path[*end..];
                Err(param.missing(path, rest.split('.').next().unwrap_or(rest), rest))
            }
            _ => {
                let mut pointers: Vec<_> = found.iter().map(|param| &param.path[self.path.len()..]).collect();
                pointers.sort_unstable();
                let (name, choices) = (self.config_type, pointers.join(" or "));
                Err(Error::new(
                    "ambiguous_path",
                    format!("{name}: \"{path}\" has more than one meaning; write {choices}"),
                ))
            }
        }
    }

    /// Keys may hold dots, so this gives each value that a start of the path leads to, and where the rest is.
    fn readings(&self, path: &str) -> Vec<(Param<'a>, usize)> {
        let mut readings = vec![(self.clone(), 0)];
        if self.path.is_empty() && path.starts_with(&format!("{}.", self.config_type)) {
            readings.push((self.clone(), self.config_type.len() + 1));
        }
        let mut next = 0;
        while let Some((param, start)) = readings.get(next).cloned() {
            let ends = path.match_indices('.').map(|(at, _)| at).chain([path.len()]).filter(|end| *end >= start);
            readings.extend(ends.filter_map(|end| Some((param.child(&path[start..end])?, end + 1))));
            next += 1;
        }
        readings
    }

    fn child(&self, key: &str) -> Option<Param<'a>> {
        Some(self.at(key, self.value.get(key)?))
    }

    fn at(&self, key: &str, value: &'a Value) -> Param<'a> {
        Param { config_type: self.config_type, path: below(&self.path, key), value }
    }

    pub(crate) fn missing(&self, path: &str, key: &str, rest: &str) -> Error {
        let why = match self.value {
            Value::Map(members) => format!("has no key \"{key}\"{}", did_you_mean(rest, members.keys())),
            Value::List(items) => format!("is a list of {}", items.len()),
            _ => format!("is {}", self.kind().with_article()),
        };
        let place = if self.path.is_empty() { "the config" } else { &self.path };
        Error::new("path_not_found", format!("{}: no value at \"{path}\": {place} {why}", self.config_type))
    }

    pub(crate) fn integer<T>(&self, wanted: &str, read: impl Fn(&str) -> Option<T>) -> Result<T> {
        let Value::Integer(digits) = self.value else { return Err(self.not_a(Type::Integer)) };
        read(digits).ok_or_else(|| self.error("out_of_range", &format!("expected {wanted}, found {digits}")))
    }

    fn not_a(&self, wanted: Type) -> Error {
        self.error("wrong_type", &format!("expected {}, found {}", wanted.with_article(), self.kind().with_article()))
    }

    pub(crate) fn error(&self, code: &str, message: &str) -> Error {
        Error::new(code, format!("{}: {message}", format!("{} {}", self.config_type, self.path).trim_end()))
    }
}
