//! Case files: templates and what must come of them, run through `htc` and `htld`.
//!
//! ```text
//! === a value is escaped
//! --- page.hsvt
//! <p> name </p>
//! --- view.json
//! {"name": "R&D"}
//! --- body
//! <p>R&amp;D</p>
//! ```
//!
//! A section with a dot in its name is a file, without its last line feed. The first file is the page, and any other
//! whose name is followed by ` compiled` is compiled too. With a `view.json`, the case runs once with `--const` and
//! once with `--view`. The other sections:
//!
//! - `flags`: one on each line, such as `--ttl 60`. `query`. `env`: lines of `NAME=value`.
//! - `body`: the exact page. `status`: a status other than 200. `headers`: lines that must be among them.
//! - `format`: `classic` or `program`.
//! - `error`, `warning`, `log`: each line must be in what `htc` or `htld` says. Without one, they must say nothing.
//! - `failure`: as `error` where the data is known at deploy time, and otherwise as `log`, with status 500.
//! - `complaint`: as `warning` where the data is known at deploy time, and otherwise as `log`.
//! - `view-warning`, `const-warning`: as `warning`, but only with `--view`, or only with `--const`.

use std::path::Path;

use crate::{Folder, project, text};

struct Case<'t> {
    sections: Vec<(&'t str, &'t str)>,
}

/// Runs every case in the files of `tests/cases/<folder>`.
pub fn run(folder: &str) {
    let (mut count, mut failures) = (0, Vec::new());
    for entry in std::fs::read_dir(project().join("tests/cases").join(folder)).unwrap() {
        let path = entry.unwrap().path();
        let contents = format!("\n{}", std::fs::read_to_string(&path).unwrap());
        for case in contents
            .strip_suffix('\n')
            .unwrap_or(&contents)
            .split("\n=== ")
            .skip(1)
        {
            let mut parts = case.split("\n--- ");
            let title = parts.next().unwrap().lines().next().unwrap_or_default();
            let case = Case {
                sections: parts
                    .map(|part| part.split_once('\n').unwrap_or((part, "")))
                    .collect(),
            };
            let stages: &[&str] = if case.get("view.json").is_some() {
                &["--const", "--view"]
            } else {
                &[""]
            };
            for stage in stages {
                count += 1;
                failures.extend(
                    case.check(stage)
                        .err()
                        .map(|fault| format!("{}: {title} {stage}\n{fault}", path.display())),
                );
            }
        }
    }
    assert!(count > 0, "there are no cases in {folder}");
    assert!(
        failures.is_empty(),
        "{} of {count} cases fail:\n\n{}",
        failures.len(),
        failures.join("\n\n")
    );
}

impl<'t> Case<'t> {
    fn get(&self, name: &str) -> Option<&'t str> {
        self.sections
            .iter()
            .find(|section| section.0 == name)
            .map(|section| section.1)
    }

    fn check(&self, stage: &str) -> Result<(), String> {
        const KNOWN: &str = "flags query env body status headers format error warning log failure complaint view-warning const-warning";
        let is_known =
            |name: &str| name.contains('.') || KNOWN.split(' ').any(|known| known == name);
        assert!(
            self.sections.iter().all(|section| is_known(section.0)),
            "a section is unknown: {:?}",
            self.sections
        );
        assert!(
            ["body", "status", "error", "failure"]
                .iter()
                .any(|name| self.get(name).is_some()),
            "a case expects nothing"
        );
        let folder = Folder::default();
        let files: Vec<_> = self
            .sections
            .iter()
            .filter(|section| section.0.contains('.'))
            .collect();
        files.iter().for_each(|(name, contents)| {
            folder.write(name.trim_end_matches(" compiled"), contents)
        });
        for name in files
            .iter()
            .filter_map(|file| file.0.strip_suffix(" compiled"))
        {
            folder.htc(&[name]).ok();
        }
        let page = files[0].0;
        let mut args = vec![page];
        args.extend(
            self.get("flags")
                .unwrap_or_default()
                .lines()
                .flat_map(|flag| flag.splitn(2, ' ')),
        );
        args.extend([stage, "view.json"].iter().filter(|_| !stage.is_empty()));
        let compiled = folder.htc(&args);
        match (
            compiled.code,
            self.get("error")
                .or(self.get("failure").filter(|_| stage != "--view")),
        ) {
            (Some(1), Some(error)) => says(&compiled.stderr, Some(error)),
            (Some(0), _) if self.get("error").is_none() => {
                let of_stage = match stage {
                    "--view" => self.get("view-warning"),
                    _ => self.get("const-warning").or(self.get("complaint")),
                };
                says(&compiled.stderr, self.get("warning").or(of_stage))?;
                self.check_link(
                    &folder,
                    stage,
                    &Path::new(page).with_extension("htld").to_string_lossy(),
                )
            }
            (code, _) => Err(format!("htc ended with {code:?}:\n{}", compiled.stderr)),
        }
    }

    fn check_link(&self, folder: &Folder, stage: &str, object: &str) -> Result<(), String> {
        if let Some(format) = self.get("format") {
            says(
                &folder.htc(&["dump", object]).ok(),
                Some(&format!("{format} object")),
            )?;
        }
        let variables: Vec<_> = self
            .get("env")
            .unwrap_or_default()
            .lines()
            .filter_map(|line| line.split_once('='))
            .collect();
        let answer = folder.cgi(object, self.get("query").unwrap_or_default(), &variables);
        let status = self
            .get("status")
            .or(self.get("failure").and(Some("500")))
            .unwrap_or("200");
        if answer.status.to_string() != status {
            return Err(format!(
                "the status is {}, not {status}\n{}{}",
                answer.status,
                answer.log,
                text(&answer.body)
            ));
        }
        if let Some(body) = self
            .get("body")
            .filter(|body| body.as_bytes() != answer.body)
        {
            return Err(format!("wanted {body:?}\n   got {:?}", text(&answer.body)));
        }
        let headers: String = answer
            .headers
            .iter()
            .map(|(name, value)| format!("{name}: {value}\n"))
            .collect();
        says(&headers, Some(self.get("headers").unwrap_or_default()))?;
        says(
            &answer.log,
            self.get("log")
                .or(self.get("failure"))
                .or(self.get("complaint").filter(|_| stage == "--view"))
                .or((answer.status >= 400).then_some("")),
        )
    }
}

fn says(said: &str, wanted: Option<&str>) -> Result<(), String> {
    match wanted {
        None if said.is_empty() => Ok(()),
        None => Err(format!("unexpected:\n{said}")),
        Some(lines) => lines
            .lines()
            .find(|line| !said.contains(line))
            .map_or(Ok(()), |line| Err(format!("no {line:?} in:\n{said}"))),
    }
}
