//! Read a robot's config from a file or from the miru agent, and follow its changes.
//!
//! Start from [`Config::from_file`] in development, and from [`Config::from_agent`] on the robot.

#![forbid(unsafe_code)]

mod agent;
mod config;
mod error;
mod hold;
mod http;
mod load;
mod nearest;
mod param;
mod source;
mod stop;
mod value;
mod watch;

pub use agent::Agent;
pub use config::{Config, Query};
pub use error::{Error, Result};
pub use hold::{Hold, Lease};
pub use param::Param;
pub use stop::Stop;
pub use value::Type;
pub use watch::{Change, Watch};
