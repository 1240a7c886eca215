//! The output of `htc build --shared-host`, in an Apache that allows only `.htaccess` and CGI.

use std::os::unix::fs::{MetadataExt, PermissionsExt};

use support::{Answer, Folder, Run, Server, example, text};

/// Debian's suEXEC runs only what lies in this folder, and only if it can write its log in the second.
const SUEXEC_FOLDERS: [&str; 2] = ["/var/www", "/var/log/apache2"];

const MODULES: &str = "mpm_event alias auth_basic authn_core authn_file authz_core authz_user autoindex cgid dir mime negotiation rewrite";

/// An account whose `public_html` has the address `/~me/`, and is also the root of the host.
struct Account {
    home: Folder,
    has_suexec: bool,
}

impl Account {
    fn new(has_suexec: bool) -> Account {
        let home = match has_suexec {
            true => {
                for folder in SUEXEC_FOLDERS {
                    std::fs::create_dir_all(folder).unwrap();
                }
                Folder::inside(SUEXEC_FOLDERS[0])
            }
            false => Folder::default(),
        };
        Account { home, has_suexec }
    }

    /// Runs `htc build` under the umask that many systems give their users.
    fn build(&self, args: &[&str]) {
        let mut shell = self.home.command("/bin/sh");
        shell
            .args(["-c", r#"umask 002; exec "$0" build "$@""#])
            .arg(support::htc());
        Run::of(shell.args(args)).ok();
    }

    fn serve(&self) -> Server {
        let (mut modules, mut user) = (MODULES.to_owned(), "");
        if self.has_suexec {
            assert_eq!(
                self.home.root().metadata().unwrap().uid(),
                0,
                "only root can start Apache with suEXEC"
            );
            Run::of(
                self.home
                    .command("/bin/chown")
                    .args(["-R", "nobody:nogroup", "."]),
            )
            .ok();
            (modules, user) = (modules + " suexec", "SuexecUserGroup nobody nogroup");
        }
        let load =
            |name| format!("LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so\n");
        let modules: String = modules.split(' ').map(load).collect();
        let home = self.home.root().display();
        Server::start(|port| {
            let configuration = format!(
                "{modules}ServerName localhost\nListen 127.0.0.1:{port}\nUser www-data\nGroup www-data\n{user}\n\
                 DefaultRuntimeDir {home}\nPidFile {home}/apache.pid\nErrorLog {home}/apache.log\n\
                 TypesConfig /etc/mime.types\nAcceptPathInfo On\n\
                 DocumentRoot {home}/public_html\nAlias /~me {home}/public_html\n\
                 <Directory {home}/public_html>\nAllowOverride All\nOptions Indexes MultiViews SymLinksIfOwnerMatch\n</Directory>\n"
            );
            self.home.write("apache.conf", configuration);
            let mut apache = self.home.command("/usr/sbin/apache2");
            apache
                .args(["-DNO_DETACH", "-f"])
                .arg(self.home.path("apache.conf"));
            apache
        })
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        let log = std::fs::read(self.home.path("apache.log")).unwrap_or_default();
        println!("{}", text(&log));
    }
}

/// Asks for each file of the output in several spellings. No object and no file of the build may come back.
fn check_downloads(account: &Account, server: &Server, out: &str, prefix: &str) {
    for name in account.home.listing(out) {
        let file = account.home.path(out).join(&name);
        for path in [&file, file.parent().unwrap()] {
            assert_eq!(path.metadata().unwrap().mode() & 0o022, 0, "{name}");
        }
        if name.ends_with(".htld") || name.starts_with('.') {
            let contents = std::fs::read(file).unwrap();
            for spelling in [
                name.clone(),
                format!("{name}/x"),
                name.replace('.', "%2E"),
                format!("/{name}"),
            ] {
                let answer = server.get(&format!("{prefix}/{spelling}"));
                assert!(!answer.body.starts_with(&contents[..10]), "{spelling}");
                assert!(
                    !name.starts_with('.') || matches!(answer.status, 403 | 404),
                    "{spelling}"
                );
            }
        }
    }
}

fn post(server: &Server, address: &str, form: &str) -> Answer {
    let headers = format!(
        "Content-Type: application/x-www-form-urlencoded\r\nContent-Length: {}\r\n",
        form.len()
    );
    server.send(&format!("POST {address}"), &headers, form)
}

fn check_example(has_suexec: bool) {
    let account = Account::new(has_suexec);
    account.home.write("public_html/live/today.env", "OPEN=no");
    // The files of an ordinary build are writable by the group, and the second build finds most of them unchanged.
    let site = example::folder();
    let args = [
        &site,
        "-o",
        "public_html/shop",
        "--base",
        "/~me/shop/",
        "--shared-host",
    ];
    account.build(&args[..5]);
    account.build(&args);
    // Without suEXEC, the server's own user saves the forms.
    let inbox = account.home.path("inbox");
    std::fs::create_dir(&inbox).unwrap();
    std::fs::set_permissions(inbox, PermissionsExt::from_mode(0o777)).unwrap();
    let server = account.serve();
    example::check_under(&server, "/~me/shop");
    let sent = post(&server, "/~me/shop/contact", "email=a%40b&message=c");
    assert_eq!(
        (sent.status, sent.header("Location")),
        (303, Some("/~me/shop/thanks"))
    );
    assert_eq!(account.home.listing("inbox").len(), 1);
    check_downloads(&account, &server, "public_html/shop", "/~me/shop");
    let bare = server.get("/~me/shop");
    assert!(bare.header("Location").unwrap().ends_with("/~me/shop/"));
    for private in ["htld.toml", "_layout.hy", "_text/en.yaml", "vendor/"] {
        assert_eq!(
            server.get(&format!("/~me/shop/{private}")).status,
            404,
            "{private}"
        );
    }
}

#[test]
fn the_example_works_under_a_base() {
    check_example(false);
}

#[test]
fn the_example_works_under_a_base_with_suexec() {
    check_example(true);
}

#[test]
fn the_example_works_at_the_root_of_a_host() {
    let account = Account::new(false);
    account.build(&[&example::folder(), "-o", "public_html", "--shared-host"]);
    let server = account.serve();
    example::check(&server);
    check_downloads(&account, &server, "public_html", "");
}

#[test]
fn a_password_data_and_an_inbox_work_with_suexec() {
    let account = Account::new(true);
    let site_file = "base = \"/~me/shop/\"\npublish = [\"members/**\"]\ndata = \"../../data\"\ninbox = \"../../inbox\"";
    let passwords = account.home.path("passwords");
    let access = format!(
        "AuthType Basic\nAuthName Members\nAuthUserFile {}\nRequire valid-user\nRewriteEngine Off\n",
        passwords.display()
    );
    for (name, contents) in [
        ("src/htld.toml", site_file),
        ("src/members/.htaccess", &access),
        (
            "src/members/index.shtml",
            r#"secret of <!--#echo var="REMOTE_USER" -->"#,
        ),
        ("src/members/list.txt", "secret"),
        ("src/staff/.htaccess", "Require all denied"),
        ("src/staff/a.txt", "secret"),
        ("src/db.php", "secret"),
        (
            "src/tea.shtml",
            r#"<!--#htld view="tea.json" save="notes=a" --><!--#echo var="name" -->"#,
        ),
        ("src/tea/picture.txt", "picture"),
        ("data/tea.json", r#"{"name": "mint"}"#),
        // The password is `password`.
        ("passwords", "kim:{SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=\n"),
    ] {
        account.home.write(name, contents);
    }
    account.build(&["src", "-o", "public_html/shop", "--shared-host"]);
    let server = account.serve();
    for address in [
        "/~me/shop/members/",
        "/~me/shop/members/index",
        "/~me/shop/members/index.htld",
        "/~me/shop/members/list.txt",
        "/~me/shop//%6Dembers/",
        "/~me/shop/x/../members/",
    ] {
        assert_eq!(server.get(address).status, 401, "{address}");
    }
    for address in ["staff/a.txt", "db.php", "db.php/x", ".site.htld/members/"] {
        let answer = server.get(&format!("/~me/shop/{address}"));
        assert!(matches!(answer.status, 403 | 404), "{address}");
    }
    let login = "Authorization: Basic a2ltOnBhc3N3b3Jk\r\n";
    assert_eq!(
        server.send("GET /~me/shop/members/", login, "").page(),
        "secret of kim"
    );
    assert_eq!(post(&server, "/~me/shop/tea", "a=b").page(), "mint");
    let saved = account.home.listing("inbox");
    let owner = |path| account.home.path(path).metadata().unwrap().uid();
    assert_eq!((saved.len(), owner("inbox")), (1, owner("public_html")));
}
