//! A flag for each row of the table of settings.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use crate::settings::{ROWS, Row, Takes};

/// The group of all flags that have a say in compiling.
pub const OPTIONS: &str = "options";

pub struct SettingFlags {
    /// Names and values, in the order of the table.
    pub pairs: Vec<(&'static str, String)>,
}

fn flag(row: &Row) -> Arg {
    let flag = Arg::new(row.name)
        .long(row.name)
        .help(row.help)
        .group(OPTIONS);
    let flag = flag.allow_hyphen_values(row.usage.takes_dash);
    match row.usage.takes {
        Takes::Nothing => flag
            .num_args(0)
            .action(ArgAction::Set)
            .default_missing_value("true"),
        Takes::One(value) => with_value(flag, value),
        Takes::Many(value) => with_value(flag, value).action(ArgAction::Append),
        Takes::Perhaps(value) => with_value(flag, value)
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
    }
}

/// The name of the value tells a shell what to complete.
fn with_value(flag: Arg, name: &'static str) -> Arg {
    flag.value_name(name).value_hint(match name {
        "DIR" => ValueHint::DirPath,
        _ if name.ends_with("PATH") => ValueHint::FilePath,
        _ => ValueHint::Unknown,
    })
}

impl Args for SettingFlags {
    fn augment_args(command: Command) -> Command {
        command.args(ROWS.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        SettingFlags::augment_args(command)
    }
}

impl FromArgMatches for SettingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<SettingFlags, clap::Error> {
        let pairs = ROWS.iter().flat_map(|row| {
            let values = matches.get_many::<String>(row.name).into_iter().flatten();
            values.map(|value| (row.name, value.clone()))
        });
        Ok(SettingFlags {
            pairs: pairs.collect(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.pairs
            .extend(SettingFlags::from_arg_matches(matches)?.pairs);
        Ok(())
    }
}
