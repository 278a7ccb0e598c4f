use indexmap::IndexMap;
use serde_json::value::RawValue;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Null,
    Boolean,
    Integer,
    Float,
    String,
    List,
    Map,
}

impl Type {
    pub(crate) fn with_article(self) -> String {
        match self {
            Type::Null => self.to_string(),
            Type::Integer => format!("an {self}"),
            _ => format!("a {self}"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Null,
    Boolean(bool),
    /// Its digits, since it may be of any size.
    Integer(String),
    Float(f64),
    String(String),
    List(Vec<Value>),
    Map(IndexMap<String, Value>),
}

impl Value {
    /// A JSON object whose values are in miru's wire form.
    pub fn parse_answer(bytes: &[u8]) -> Option<Value> {
        Self::decode(serde_json::from_slice(bytes).ok()?).filter(|value| value.kind() == Type::Map)
    }

    /// Numbers are read from their text: serde_json rounds long integers, and may miss a float's last bit.
    fn decode(raw: &RawValue) -> Option<Value> {
        let text = raw.get();
        Some(match text.as_bytes().first()? {
            b'n' => Value::Null,
            b't' | b'f' => Value::Boolean(text == "true"),
            b'"' => Value::String(serde_json::from_str(text).ok()?),
            b'[' => {
                let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
                Value::List(items.into_iter().map(Self::decode).collect::<Option<_>>()?)
            }
            b'{' => {
                let members: IndexMap<String, &RawValue> = serde_json::from_str(text).ok()?;
                if let Some(name) = members.get("$float") {
                    return name.get().trim_matches('"').parse().ok().map(Value::Float);
                }
                let decoded = members.into_iter().map(|(key, raw)| Some((unescape(key), Self::decode(raw)?)));
                Value::Map(decoded.collect::<Option<_>>()?)
            }
            _ if text.contains(['.', 'e', 'E']) => Value::Float(text.parse().ok()?),
            _ => Value::Integer(text.into()),
        })
    }

    pub fn kind(&self) -> Type {
        match self {
            Value::Null => Type::Null,
            Value::Boolean(_) => Type::Boolean,
            Value::Integer(_) => Type::Integer,
            Value::Float(_) => Type::Float,
            Value::String(_) => Type::String,
            Value::List(_) => Type::List,
            Value::Map(_) => Type::Map,
        }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        match self {
            Value::Map(members) => members.get(key),
            Value::List(items) => items.get(key.parse().ok().filter(|index: &usize| index.to_string() == key)?),
            _ => None,
        }
    }

    /// A string, or the digits of an integer.
    pub fn text(&self) -> Option<&str> {
        match self {
            Value::String(text) | Value::Integer(text) => Some(text),
            _ => None,
        }
    }

    pub fn text_at(&self, key: &str) -> Option<&str> {
        self.get(key)?.text()
    }

    pub fn is_true_at(&self, key: &str) -> bool {
        matches!(self.get(key), Some(Value::Boolean(true)))
    }

    pub fn list_at(&self, key: &str) -> &[Value] {
        match self.get(key) {
            Some(Value::List(items)) => items,
            _ => &[],
        }
    }
}

fn unescape(mut key: String) -> String {
    if key.starts_with("$$") && key.trim_start_matches('$').starts_with("float") {
        key.remove(0);
    }
    key
}

pub(crate) fn below(pointer: &str, key: &str) -> String {
    format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"))
}

fn same(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Null, Value::Null) => true,
        (Value::Boolean(a), Value::Boolean(b)) => a == b,
        (Value::Integer(a), Value::Integer(b)) | (Value::String(a), Value::String(b)) => a == b,
        (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
        (Value::List(a), Value::List(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Value::Map(_), Value::Map(_)) => changed_paths(old, new, "").is_empty(),
        _ => false,
    }
}

pub(crate) fn changed_paths(old: &Value, new: &Value, pointer: &str) -> Vec<String> {
    let (Value::Map(before), Value::Map(after)) = (old, new) else {
        return if same(old, new) { vec![] } else { vec![pointer.into()] };
    };
    let set = after.iter().flat_map(|(key, value)| match before.get(key) {
        Some(earlier) => changed_paths(earlier, value, &below(pointer, key)),
        None => vec![below(pointer, key)],
    });
    set.chain(before.keys().filter(|key| !after.contains_key(*key)).map(|key| below(pointer, key))).collect()
}
