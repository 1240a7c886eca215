//! The preview logs the dead links of each page that it sends.

use std::path::Path;

use htld_system::files::bytes_of;

use super::on_demand::OnDemand;
use crate::address::encode_path;
use crate::purpose::Purpose;
use crate::references::Collector;
use crate::tool::build::SiteFolder;
use crate::tool::links::{self, DeadLinks, LinkingPage};

/// Logs the dead links in `html`, the answer at the percent-encoded `address`. This may compile the pages that it links to.
pub fn log(host: &OnDemand, address: &str, html: &[u8]) {
    let Some((site, plan)) = host.outputs().plan() else {
        return;
    };
    let prefix = encode_path(bytes_of(&site.prefix));
    let address = format!("/{prefix}{}", address.trim_start_matches('/'));
    let Some(source) = links::source_at(&site, &plan, &address) else {
        return;
    };
    let (compiled, dependencies) = host.outputs().references(source);
    let pages = [LinkingPage {
        source,
        references: &Collector::of_answer(&compiled, &address, html),
        dependencies: &dependencies,
        is_part: false,
    }];
    let references_of = |source: &Path| {
        // No lock is held while the variants are worked out, so that requests need not wait.
        let Some(settled) = host.outputs().settled(source) else {
            return Some(host.outputs().references(source).0);
        };
        let compiler = site.compiler.clone().with_purpose(Purpose::Site);
        let compile = || {
            SiteFolder::new(&compiler, &site.folder)
                .compile(source)
                .references
        };
        Some(settled.get_or_init(compile).clone())
    };
    let mut warnings = DeadLinks::find(&site, &plan, &pages, &references_of).listed();
    site.compiler.site.drop_allowed(&mut warnings);
    for warning in warnings {
        super::log(&warning.to_string());
    }
}
