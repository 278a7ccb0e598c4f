//! miru-example SCHEMA [INSTANCE]: prints the config, then each change.

use miru::Config;
use serde::Deserialize;
use std::process::ExitCode;

#[derive(Deserialize)]
struct Drive {
    max_speed: f64,
    wheels: u8,
}

fn show(config: &Config) -> miru::Result<()> {
    let drive: Drive = config.load()?;
    println!("{} wheels, at most {} m/s", drive.wheels, drive.max_speed);
    Ok(())
}

fn run() -> miru::Result<()> {
    let mut args = std::env::args().skip(1);
    let schema = args.next().unwrap_or_default();
    let config = match args.next() {
        Some(instance) => Config::from_file(schema, instance)?,
        None => Config::from_agent(schema)?,
    };
    {
        let _hold = config.hold("starting")?;
        show(&config)?;
    }
    config.report_healthy()?;

    for change in config.watch() {
        match change {
            Ok(miru::Change { config, changed, .. }) => {
                println!("changed: {}", changed.join(" "));
                match show(&config) {
                    Ok(()) => config.report_healthy()?,
                    Err(error) => config.report_unhealthy(&error.to_string())?,
                };
            }
            Err(error) => eprintln!("keeping the last config: {error}"),
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
