//! The kinds of diagnostics. Scripts may rely on a code's name, so it is never changed or given another meaning.
//!
//! Each code has a file of its name in this folder, which `htc explain` prints. The tests run both of its examples.

/// A row has a code, its name, and its title.
macro_rules! codes {
    ($($code:ident $name:literal $title:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code,)*];

            pub fn name(self) -> &'static str {
                [$($name,)*][self as usize]
            }

            pub fn title(self) -> &'static str {
                [$($title,)*][self as usize]
            }

            pub fn explanation(self) -> &'static str {
                [$(include_str!(concat!($name, ".txt")),)*][self as usize]
            }
        }
    };
}

codes! {
    // Files and folders
    CannotRead "cannot-read" "a file cannot be read";
    CannotWrite "cannot-write" "a file cannot be written";
    Overwrite "overwrite" "an output would replace something else";
    Clash "clash" "two sources give one output or one address";
    BadFolder "bad-folder" "the folder is not what the command needs";
    BrokenLink "broken-link" "a name in the site is no file";
    DamagedObject "damaged-object" "a compiled file is damaged";
    System "system" "the system or a server has refused";
    UnknownLanguage "unknown-language" "a template's language is not known";
    Encoding "encoding" "a file's encoding does not fit";
    Unpublished "unpublished" "a page needs a file that is not sent";
    PlainHtml "plain-html" "a static host cannot do all that the site does";
    DeadLink "dead-link" "a link leads nowhere";
    DeadFragment "dead-fragment" "a link names an id that its page lacks";
    Strict "strict" "a strict build has a warning";

    // Settings and data
    BadSetting "bad-setting" "a setting is faulty";
    IdleSetting "idle-setting" "a setting does not do what it seems to";
    BadSiteFile "bad-site-file" "the site file is faulty";
    BadData "bad-data" "a file of data is faulty";
    MissingData "missing-data" "a file of data is missing";
    ServedData "served-data" "the host would serve the folder of data";
    Shortcode "shortcode" "Markdown has a shortcode or a Liquid tag";
    Translation "translation" "a translation is missing or faulty";
    NotClassic "not-classic" "a classic object cannot say the page";
    LivePage "live-page" "a page is linked in the browser";

    // Any language
    MissingFile "missing-file" "a file is missing";
    BadPath "bad-path" "a path cannot be used";
    Program "program" "a program would be run";
    Cycle "cycle" "files include each other without end";
    Limit "limit" "a limit is passed";
    UndefinedName "undefined-name" "a name is not defined";
    UnusableValue "unusable-value" "a value cannot be used";
    Inbox "inbox" "a form has no place to be saved";
    LinkFailure "link-failure" "the page fails when it is linked";

    // Safety
    UnsafePlace "unsafe-place" "no escaping is safe in this place";
    AmbiguousPlace "ambiguous-place" "a value's place depends on a branch";
    OpenEnd "open-end" "a page or a part ends inside a tag";
    RawRequest "raw-request" "a value of the request is written raw";
    RawData "raw-data" "data is written as markup";
    CutMarkup "cut-markup" "markup with values in it is cut or built at link time";
    SteeredRedirect "steered-redirect" "the request could choose where a redirect leads";
    IdleHandler "idle-handler" "an event handler is only a string";

    // SSI, and sites that have run on Apache or nginx
    SsiDirective "ssi-directive" "a directive is faulty";
    SsiExpression "ssi-expression" "an expression is faulty";
    SsiHandedVariable "ssi-handed-variable" "a variable does not reach a linked page";
    UnrunDirectives "unrun-directives" "directives are not run";
    Closed "closed" "access is restricted";
    Htaccess "htaccess" "a line of .htaccess is ignored";

    // HSVT
    HsvtSyntax "hsvt-syntax" "an HSVT template is faulty";
    HsvtMisreading "hsvt-misreading" "HSVT reads this otherwise than it looks";

    // Hypertag
    HypertagSyntax "hypertag-syntax" "a Hypertag script is faulty";
    HypertagUnsupported "hypertag-unsupported" "a Hypertag script cannot be compiled as it is";
    NeedsConst "needs-const" "a value is needed at deploy time";

    // HyTDE
    HytdeName "hytde-name" "a `hy-` name is not known";
    HytdeNesting "hytde-nesting" "a browser ends an element elsewhere";
    HytdeSelector "hytde-selector" "a selector is faulty";
    HytdeBranch "hytde-branch" "a branch is out of place";
    HytdeTransform "hytde-transform" "a transform is used wrongly";
    HytdeRead "hytde-read" "a read is faulty";
    HytdeSchema "hytde-schema" "a schema is faulty";
    HytdeImport "hytde-import" "an import brings nothing, or not what was meant";
    HytdeTable "hytde-table" "a table is faulty";
}
