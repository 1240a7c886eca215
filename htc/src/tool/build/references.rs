//! The links of a whole build, those of the pages that it did not compile again included.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use htld_core::Blob;

use super::SiteFolder;
use super::builder::Outcome;
use super::manifest::{Record, Role};
use crate::references::Collector;
use crate::tool::links::{DeadLinks, LinkingPage, Plan};
use crate::{Diagnostic, lang};

/// The warnings about dead links. If they are only `counted`, they are not listed.
pub fn check(
    site: &SiteFolder,
    outcomes: &[Outcome],
    table: &[u8],
    is_counted: bool,
) -> Vec<Diagnostic> {
    let records = || outcomes.iter().map(|outcome| &outcome.record);
    let outputs =
        records().filter_map(|record| Some((planned_output(record)?, record.source.clone())));
    let plan = Plan::new(Blob::new(table.to_vec()), outputs);
    let by_source: HashMap<_, _> = records()
        .map(|record| (record.source.as_os_str(), &record.references))
        .collect();
    let references_of = |source: &Path| by_source.get(source.as_os_str()).copied().cloned();
    let redirects = Collector::of_redirects(site.compiler.site.fixed_redirect_targets());
    let site_file = LinkingPage {
        source: Path::new(""),
        references: &redirects,
        dependencies: &[],
        is_part: false,
    };
    let linking = outcomes
        .iter()
        .filter(|outcome| outcome.record.output().is_some());
    let pages = linking.map(
        |Outcome {
             record,
             is_included,
             ..
         }| LinkingPage {
            is_part: *is_included,
            source: &record.source,
            references: &record.references,
            dependencies: &record.dependencies,
        },
    );
    let pages: Vec<_> = [site_file].into_iter().chain(pages).collect();
    let dead = DeadLinks::find(site, &plan, &pages, &references_of);
    if is_counted {
        dead.counted()
    } else {
        dead.listed()
    }
}

/// A page that fails has its own error, so the links to it count as good.
fn planned_output(record: &Record) -> Option<PathBuf> {
    match record.role {
        Role::Failed => {
            (record.moved_to.clone()).or_else(|| Some(lang::object_path(&record.source)))
        }
        _ => record.output(),
    }
}
