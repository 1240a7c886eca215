//! The form of a POST: its fields, and what the page wants saved of them.
//!
//! Nothing is written here. The response carries each [`Submission`] to whatever sends it.

use alloc::format;
use alloc::vec::Vec;

use super::{Link, params};
use crate::error::Quoted;
use crate::functions::basic::text_of;
use crate::object::Input;
use crate::query::Query;
use crate::value::{ListKind, Value, write_json};
use crate::{Error, ErrorKind, Result, Submission, folders, limits, scan, time, unicode};

const FORM_TYPE: &[u8] = b"application/x-www-form-urlencoded";

#[derive(Default)]
pub struct Form<'a> {
    /// The pairs of the body, once the page has looked at that of a POST.
    pub posted: Option<Query<'a>>,
    /// What the page knows as `htld.form`, once it has asked.
    fields: Option<Value<'a>>,
    /// Each field that the page has named for saving, behind its folder.
    named: Vec<(&'a [u8], &'a [u8])>,
    pub submissions: Vec<Submission>,
    /// Why the form could not be read or saved. The link fails even if the page catches that, or it might thank the visitor.
    pub failure: Option<Error>,
}

impl<'a> Link<'a> {
    /// Runs [`Input::Form`] or [`Input::Save`].
    pub(super) fn form_input(&mut self, input: Input, args: [Value<'a>; 3]) -> Result<Value<'a>> {
        let result = match input {
            Input::Save => self.save(args).map(|()| Value::Null),
            _ => self.form_fields(),
        };
        result.inspect_err(|error| self.form.failure = Some(error.clone()))
    }

    /// The first value of each field, as a mapping. It is empty unless the request is a POST.
    fn form_fields(&mut self) -> Result<Value<'a>> {
        if let Some(fields) = self.form.fields {
            return Ok(fields);
        }
        let posted = self.posted()?.unwrap_or_default();
        let fields = params::first_values(&self.rt, &[posted])?;
        Ok(*self.form.fields.insert(fields))
    }

    /// Notes that the fields with these `names` are to be saved in `folder`. `inbox` is that of the site file, or null.
    fn save(&mut self, [folder, names, inbox]: [Value<'a>; 3]) -> Result<()> {
        let Some(posted) = self.posted()? else {
            return Ok(());
        };
        if self.is_from_other_site() {
            let cause = "a form from another site is not saved";
            return Err(Error::new(ErrorKind::OtherSite, cause));
        }
        let folder = text_of(&self.rt, folder)?;
        for name in names.items() {
            let named = (folder, text_of(&self.rt, name?)?);
            self.rt.spend(self.form.named.len())?;
            if !self.form.named.contains(&named) {
                self.form.named.push(named);
            }
        }
        let time = time::iso_text(self.world.now(), None)?;
        let submission = Submission {
            folder: self.in_inbox(text_of(&self.rt, inbox)?, folder)?,
            json: self.record(&time, posted, folder)?,
            time: time
                .chars()
                .filter(|&sign| sign != '-' && sign != ':')
                .collect(),
            random: u128::from_le_bytes(self.random_bits()?),
        };
        // This has the fields of an earlier one too. So no loop can make one request into many files.
        let submissions = &mut self.form.submissions;
        submissions.retain(|earlier| earlier.folder != submission.folder);
        submissions.push(submission);
        Ok(())
    }

    /// A variable of the request, which is empty if there is none. No cache keeps the answer to a POST, so it needs no `Vary`.
    fn sent(&self, name: &str) -> Vec<u8> {
        self.linker.variable(self.request, name)
    }

    /// The pairs of the body, if the request is a POST.
    fn posted(&mut self) -> Result<Option<Query<'a>>> {
        if self.form.posted.is_none() && self.sent("REQUEST_METHOD") == b"POST" {
            self.reads.request = true;
            self.form.posted = Some(Query::parse(&self.rt, self.checked_body()?)?);
        }
        Ok(self.form.posted)
    }

    fn checked_body(&self) -> Result<&'a [u8]> {
        let Some(body) = &self.request.body else {
            let cause =
                "the page reads a form, and the program that links it has not passed the body on";
            return Err(Error::new(ErrorKind::Symbol, cause));
        };
        let content_type = self.sent("CONTENT_TYPE");
        let essence = scan::fields(&content_type, b';').next().unwrap_or_default();
        let is_form = essence.trim_ascii().eq_ignore_ascii_case(FORM_TYPE);
        let announced = scan::decimal(&self.sent("CONTENT_LENGTH")).unwrap_or(0);
        let (kind, cause) = if !(is_form || content_type.is_empty() && body.is_empty()) {
            (
                ErrorKind::BodyType,
                "its type is not application/x-www-form-urlencoded",
            )
        } else if announced.max(body.len() as u64) > limits::FORM_BYTES as u64 {
            (ErrorKind::BodyTooLong, "it is longer than 64 KiB")
        } else if announced > body.len() as u64 {
            (ErrorKind::BadRequest, "it has been cut short")
        } else {
            return Ok(body);
        };
        Err(Error::new(
            kind,
            format!("the form cannot be read: {cause}"),
        ))
    }

    /// A request with neither header is not a browser's, so no other site can have made a visitor send it.
    fn is_from_other_site(&self) -> bool {
        let (site, origin) = (self.sent("HTTP_SEC_FETCH_SITE"), self.sent("HTTP_ORIGIN"));
        match &site[..] {
            b"" => !origin.is_empty() && !has_host(&origin, &self.own_host()),
            b"same-origin" | b"none" => false,
            _ => true,
        }
    }

    fn own_host(&self) -> Vec<u8> {
        match self.sent("HTTP_HOST") {
            host if host.is_empty() => self.sent("SERVER_NAME"),
            host => host,
        }
    }

    /// The path of `folder` in the inbox, which is `HTLD_INBOX` or else the one that the site file has `named`.
    fn in_inbox(&self, named: &[u8], folder: &[u8]) -> Result<Vec<u8>> {
        let refusal =
            |cause: &str| Error::new(ErrorKind::File, format!("cannot save the form: {cause}"));
        let root = self.linker.named_root(self.request);
        let inbox = match self.sent("HTLD_INBOX") {
            given if !given.is_empty() => given,
            _ if named.is_empty() => {
                return Err(refusal(
                    "there is no inbox; set `inbox` in htld.toml, or HTLD_INBOX",
                ));
            }
            // Some servers start a page in its own folder, from where `..` leads to a public one.
            _ if root.is_empty() && !named.starts_with(b"/") => {
                return Err(refusal("the inbox starts from the root, so set HTLD_ROOT"));
            }
            _ => folders::join(&root, named),
        };
        let path = folders::join(&inbox, folder);
        if !root.is_empty() && folders::beneath(&self.real(&path), &self.real(&root)).is_some() {
            let cause = format!("{} must lie outside the root", Quoted(&path));
            return Err(refusal(&cause));
        }
        Ok(path)
    }

    /// `folder` from the top of the file system, without links and `..`.
    fn real(&self, folder: &[u8]) -> Vec<u8> {
        let absolute = folders::absolute(self.world, folder).unwrap_or_default();
        let mut plain = Vec::new();
        for name in folders::names(&self.linker.real_folder(&absolute)) {
            match name {
                b".." => plain.truncate(plain.iter().rposition(|&it| it == b'/').unwrap_or(0)),
                _ => plain.extend_from_slice(&[b"/", name].concat()),
            }
        }
        plain
    }

    /// The contents of the file for `folder`.
    fn record(&self, time: &str, posted: Query<'a>, folder: &[u8]) -> Result<Vec<u8>> {
        let rt = &self.rt;
        let mut fields = Vec::new();
        for &(_, name) in self.form.named.iter().filter(|named| named.0 == folder) {
            fields.push((name.into(), self.field(posted, name)?));
        }
        let mut record = Vec::from([
            ("time".into(), rt.text(time)?),
            ("fields".into(), rt.dict(&fields)?),
        ]);
        let user = self.sent("REMOTE_USER");
        if !user.is_empty() {
            record.push(("user".into(), rt.text(unicode::to_text(&user))?));
        }
        let mut json = Vec::new();
        write_json(rt, rt.dict(&record)?, &mut json)?;
        json.push(b'\n');
        Ok(json)
    }

    /// The text of a field, or a list if it is repeated. JSON is UTF-8, so other bytes become U+FFFD.
    fn field(&self, posted: Query<'a>, name: &[u8]) -> Result<Value<'a>> {
        self.rt.spend(posted.pairs().len())?;
        let mut values = Vec::new();
        for pair in posted.pairs().iter().filter(|pair| pair.name == name) {
            values.push(self.rt.unicode(pair.value(&self.rt)?)?.into());
        }
        match values[..] {
            [] => Ok("".into()),
            [only] => Ok(only),
            _ => self.rt.list(ListKind::Tuple, &values),
        }
    }
}

/// Whether `origin` has this `host` and port. The scheme may differ, since a proxy in front often hides it.
fn has_host(origin: &[u8], host: &[u8]) -> bool {
    let (own, usual_port): (_, &[u8]) = match origin.strip_prefix(b"https://") {
        Some(own) => (Some(own), b":443"),
        None => (origin.strip_prefix(b"http://"), b":80"),
    };
    let host = host.strip_suffix(usual_port).unwrap_or(host);
    own.is_some_and(|own| !own.is_empty() && own.eq_ignore_ascii_case(host))
}
