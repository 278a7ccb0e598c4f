use crate::error::{Error, Result};
use crate::param::Param;
use crate::value::Value;
use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserialize, Deserializer, IntoDeserializer, Visitor};
use std::fmt;

impl<'a> Param<'a> {
    /// Builds your own type. Numbers follow the rules of the accessors, and an error names its path.
    pub fn load<T: Deserialize<'a>>(&self) -> Result<T> {
        T::deserialize(Loader(self.clone())).map_err(|failure| failure.at(self))
    }
}

/// What a `Deserialize` reports has no path: the innermost value that it passes gives it one.
#[derive(Debug)]
enum Failure {
    Message(String),
    Missing(&'static str),
    Placed(Error),
}

impl Failure {
    fn at(self, param: &Param) -> Error {
        match self {
            Failure::Message(message) => param.error("wrong_type", &message),
            Failure::Missing(key) => param.missing(&format!("{}/{key}", param.path), key, key),
            Failure::Placed(error) => error,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

impl std::error::Error for Failure {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Placed(error)
    }
}

impl de::Error for Failure {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Failure::Message(message.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Failure::Missing(field)
    }
}

type Loaded<T> = std::result::Result<T, Failure>;

struct Loader<'a>(Param<'a>);

impl<'a> Loader<'a> {
    fn placed<T>(&self, result: Loaded<T>) -> Loaded<T> {
        result.map_err(|failure| failure.at(&self.0).into())
    }

    fn members(&self) -> Result<MapDeserializer<'a, impl Iterator<Item = (&'a str, Loader<'a>)>, Failure>> {
        Ok(MapDeserializer::new(self.0.as_map()?.into_iter().map(|(key, param)| (key, Loader(param)))))
    }
}

impl<'a> IntoDeserializer<'a, Failure> for Loader<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! integers {
    ($($method:ident $visit:ident $type:ty),*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Loaded<V::Value> {
            let wanted = concat!("an integer that fits ", stringify!($type));
            self.placed(visitor.$visit(self.0.integer(wanted, |digits| digits.parse::<$type>().ok())?))
        }
    )*};
}

impl<'a> Deserializer<'a> for Loader<'a> {
    type Error = Failure;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Loaded<V::Value> {
        self.placed(match self.0.value {
            Value::Null => visitor.visit_unit(),
            Value::Boolean(value) => visitor.visit_bool(*value),
            Value::Integer(digits) if digits.starts_with('-') => visitor.visit_i64(self.0.as_i64()?),
            Value::Integer(_) => visitor.visit_u64(self.0.as_u64()?),
            Value::Float(value) => visitor.visit_f64(*value),
            Value::String(value) => visitor.visit_borrowed_str(value),
            Value::List(_) => SeqDeserializer::new(self.0.as_list()?.into_iter().map(Loader)).deserialize_any(visitor),
            Value::Map(_) => self.members()?.deserialize_any(visitor),
        })
    }

    integers! {
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16, deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64, deserialize_i128 visit_i128 i128,
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64, deserialize_u128 visit_u128 u128
    }

    fn deserialize_f64<V: Visitor<'a>>(self, visitor: V) -> Loaded<V::Value> {
        self.placed(visitor.visit_f64(self.0.as_f64()?))
    }

    /// A float takes the nearest `f32`, as its field asks, unless that is infinite or zero and the float is not.
    fn deserialize_f32<V: Visitor<'a>>(self, visitor: V) -> Loaded<V::Value> {
        let wide = self.0.as_f64()?;
        let narrow = wide as f32;
        let must_be_exact = matches!(self.0.value, Value::Integer(_)) || narrow.is_infinite() || narrow == 0.0;
        if must_be_exact && f64::from(narrow) != wide {
            return Err(self
                .0
                .error("out_of_range", &format!("expected a number that fits f32, found {wide:?}"))
                .into());
        }
        self.placed(visitor.visit_f32(narrow))
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Loaded<V::Value> {
        self.placed(match self.0.value {
            Value::Null => visitor.visit_none(),
            _ => visitor.visit_some(Loader(self.0.clone())),
        })
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Loaded<V::Value> {
        self.placed(visitor.visit_newtype_struct(Loader(self.0.clone())))
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Loaded<V::Value> {
        self.placed(match self.0.value {
            Value::Map(members) if members.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(self.members()?))
            }
            _ => visitor.visit_enum(self.0.as_str()?.into_deserializer()),
        })
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Loaded<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>> bool char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier
    }
}
