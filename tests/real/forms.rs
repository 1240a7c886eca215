//! Forms behind each web server, and in Chromium.

use std::os::unix::fs::PermissionsExt;

use support::forms::{self, take_saved};
use support::{Folder, Server, eventually, example};

use crate::servers::{Deployment, behind_each_server};
use crate::webdriver::Browser;

#[test]
fn forms_are_saved_behind_each_server() {
    let deployment = Deployment::of(forms::sources());
    // A server may run as another user, who must be able to make the inbox.
    let above_inbox = deployment.folder.path("post");
    std::fs::create_dir(&above_inbox).unwrap();
    std::fs::set_permissions(above_inbox, PermissionsExt::from_mode(0o777)).unwrap();
    behind_each_server(&deployment, |server| {
        forms::check(server, &deployment.folder)
    });
}

#[test]
fn a_browser_can_send_the_example_form_but_not_from_another_origin() {
    let folder = Folder::default();
    folder
        .htc(&["build", &example::folder(), "-o", "www/shop"])
        .ok();
    let (server, browser) = (Server::serve(&folder, &["www/shop"]), Browser::start());
    let send = |email: &str, heading: &str| {
        browser.evaluate(&format!(
            "void (() => {{ const form = document.forms[0]; form.noValidate = true; form.email.value = '{email}'; \
            form.message.value = 'Zoë\\n<b>'; form.requestSubmit() }})()"
        ));
        let shown = || browser.evaluate("document.body?.innerText ?? ''");
        eventually(heading, || {
            shown().as_str()?.contains(heading).then_some(())
        });
        take_saved(&folder, "inbox")
    };
    browser.open(&server, "/contact");
    assert!(send("zoe", "Please give an address").is_empty());
    assert_eq!(
        browser.evaluate("document.forms[0].message.value"),
        "Zoë\n<b>"
    );
    browser.screenshot("contact");
    assert_eq!(
        send("zoe@example.org", "Thank you")[0]["fields"]["message"],
        "Zoë\r\n<b>"
    );

    let action = format!("http://127.0.0.1:{}/contact", server.port);
    let form =
        format!("<form method=post action={action}><input name=email><input name=message></form>");
    folder.write("other/index.html", form);
    let other = Server::serve(&folder, &["other"]);
    browser.open(&other, "/");
    assert!(send("zoe@example.org", "403").is_empty());
}
