//! What a compilation is for, and what follows from that.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// One object, which may be deployed anywhere.
    #[default]
    Object,
    /// `htc check` of a single template.
    Check,
    /// A page of a site that is built or checked.
    Site,
    /// A page of a site in the preview.
    Preview,
    /// A script whose modules and values are those of a [host](crate::host).
    Host,
    /// An object that is not settled, with which tests compare the settled one.
    Unsettled,
}

impl Purpose {
    /// Whether the page must do without the files that a build does not publish.
    pub fn is_for_site(self) -> bool {
        matches!(self, Purpose::Site | Purpose::Preview)
    }

    /// Whether to warn of a `view` file that is not there yet.
    pub fn checks_views(self) -> bool {
        self == Purpose::Check || self.is_for_site()
    }

    /// Whether the object must know its source lines, which a classic one does not.
    pub fn keeps_lines(self) -> bool {
        self == Purpose::Preview
    }

    /// Past this many variants, a page's choices wait for the request.
    pub fn most_variants(self) -> usize {
        match self {
            // An edit must show at once, so the link of the request works out the one variant that is asked for.
            Purpose::Preview => 256,
            _ => 1_000_000,
        }
    }

    /// Whether a page may be linked at deploy time. What fails by the linker's rules may not fail by a host's.
    pub fn links_ahead(self) -> bool {
        !matches!(self, Purpose::Host | Purpose::Unsettled)
    }
}
