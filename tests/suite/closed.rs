//! What `.htaccess` keeps from the ordinary visitor.

use crate::moved::{LIKE_APACHE, ask, build};

const WITH_AND_WITHOUT_LIKE: [(&str, &str); 2] = [("htld.toml", ""), LIKE_APACHE];

/// Each of these keeps the ordinary visitor from `a.txt`.
const CLOSING: &[&str] = &[
    "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} !member=yes\nRewriteRule ^ /login.html [R,L]",
    "RewriteEngine On\nRewriteCond %{HTTP:Cookie} ^$\nRewriteRule ^(.*)$ /login.html?from=$1 [L]",
    "RewriteEngine On\nRewriteCond %{REMOTE_ADDR} !=10.0.0.1\nRewriteCond %{REQUEST_URI} !login\nRewriteRule ^ https://sso.example/ [R]",
    "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} member=yes\nRewriteRule ^ - [L]\nRewriteRule ^ /login.html [R]",
    "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} member=yes\nRewriteRule ^ - [S=1]\nRewriteRule ^ /login.html [R]",
    "RewriteEngine On\nRewriteCond %{HTTP_USER_AGENT} robot [OR]\nRewriteCond %{HTTP_COOKIE} !member\nRewriteRule ^ - [F]",
    "RewriteEngine On\nRewriteCond %{HTTP_REFERER} !own\nRewriteRule ^ - [F]",
    "RewriteEngine On\nRewriteCond expr \"! -R '10.0.0.0/8'\"\nRewriteRule ^ - [F]",
    "RewriteEngine On\nRewriteRule \\.txt$ /login.html [L]",
    "Order deny,allow\nDeny from all\nAllow from 10.",
    "Require ip 10.0.0.0/8\nRequire valid-user",
    "<RequireAll>\nRequire all granted\nRequire ip 10.0.0.1\n</RequireAll>",
    "<RequireAll>\nRequire not ip 10.0.0.1\n</RequireAll>",
    "<LimitExcept POST>\nRequire all denied\n</LimitExcept>",
    "Require method POST",
    "SetEnvIf Cookie member ok\nRequire env ok",
    "Deny from env=hide\nSetEnvIf Request_URI txt hide",
    "Deny from all\nRequire ip 10.0.0.1\nSatisfy any",
];

const HARMLESS: &[&str] = &[
    "Deny from 192.0.2.7",
    "<Limit POST>\nRequire valid-user\n</Limit>",
    "<LimitExcept GET>\nDeny from all\n</LimitExcept>",
    "# -FrontPage-\n<Limit GET POST>\norder deny,allow\ndeny from all\nallow from all\n</Limit>\n<Limit PUT DELETE>\norder deny,allow\ndeny from all\n</Limit>\nAuthName site\nAuthUserFile /service.pwd",
    "SetEnvIfNoCase User-Agent robot bad\nOrder allow,deny\nAllow from all\nDeny from env=bad",
    "<RequireAll>\nRequire all granted\n<RequireNone>\nRequire ip 192.0.2.7\n</RequireNone>\n</RequireAll>",
    "Require ip 10.0.0.1\nRequire all granted",
    "Require ip 10.0.0.1\nAllow from all\nSatisfy any",
    "<IfModule !mod_authz_core.c>\nOrder allow,deny\nAllow from all\nDeny from 192.0.2.7\n</IfModule>",
    "RewriteEngine On\nRewriteCond %{HTTP_USER_AGENT} ^$ [OR]\nRewriteCond %{HTTP_USER_AGENT} (wget|robot) [NC]\nRewriteRule ^ - [F]",
    "RewriteEngine On\nRewriteCond %{REMOTE_ADDR} ^192\\.0\\.2\\.\nRewriteRule ^ /login.html [R]",
    "RewriteEngine On\nRewriteCond %{HTTP_REFERER} !^$\nRewriteCond %{HTTP_REFERER} !own\nRewriteRule ^ - [F]",
    "RewriteEngine On\nRewriteCond %{REQUEST_METHOD} !^(GET|HEAD)\nRewriteRule ^ - [F]",
    "RewriteEngine On\nRewriteCond %{HTTPS} off\nRewriteCond %{REMOTE_ADDR} !^10\\.\nRewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R=301]",
    "RewriteEngine On\nRewriteCond %{HTTP_HOST} !^www\\.\nRewriteRule (.*) https://www.example.org/$1 [R=301]",
    "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^ /login.html [L]",
    "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} !member\nRewriteCond %{REQUEST_URI} !\\.txt$\nRewriteRule ^ /login.html [R]",
    "RewriteEngine On\nRewriteRule \\.txt$ - [L]\nRewriteCond %{HTTP_COOKIE} !member\nRewriteRule ^ /login.html [R]",
    "RewriteEngine On\nRewriteCond %{DOCUMENT_ROOT}/down.flag -f\nRewriteCond %{REMOTE_ADDR} !^10\\.\nRewriteRule ^ /login.html [R]",
];

#[test]
fn only_what_stops_the_ordinary_visitor_closes_a_file() {
    for site_file in WITH_AND_WITHOUT_LIKE {
        for (rows, is_open) in [(CLOSING, false), (HARMLESS, true)] {
            for lines in rows {
                let (folder, run) =
                    build(&[site_file, ("m/.htaccess", lines), ("m/a.txt", "text")]);
                run.ok();
                let is_written = folder
                    .listing("www")
                    .iter()
                    .any(|file| file.ends_with("a.txt"));
                assert_eq!(is_written, is_open, "{lines}");
                assert_eq!(ask(&folder, "/m/a.txt").status == 200, is_open, "{lines}");
            }
        }
    }
}

#[test]
fn the_login_page_stays_open() {
    for site_file in WITH_AND_WITHOUT_LIKE {
        for target in [
            "/login/ [R]",
            "login/index.html",
            "https://%{HTTP_HOST}/login?from=$0",
        ] {
            let lines = format!(
                "RewriteEngine On\nRewriteCond %{{HTTP_COOKIE}} !member\nRewriteRule .* {target}"
            );
            let (folder, run) = build(&[
                site_file,
                (".htaccess", &lines),
                ("login/index.html", "in"),
                ("list.shtml", "names"),
            ]);
            assert!(
                run.stderr
                    .contains(".htaccess:3:1: this turns ordinary visitors away"),
                "{}",
                run.stderr
            );
            let statuses = ["/login/", "/list.shtml"].map(|address| ask(&folder, address).status);
            assert_eq!(statuses, [200, 403], "{target}");
        }
    }
}

#[test]
fn a_file_that_is_handed_to_a_program_is_not_published() {
    let rows = [
        "AddType x-mapp-php5 .tpl",
        "AddHandler mason .tpl",
        "<Files *.tpl>\nForceType application/x-httpd-cgi\n</Files>",
        "RewriteRule \\.tpl$ - [H=cgi-script]",
    ];
    for site_file in WITH_AND_WITHOUT_LIKE {
        for lines in rows {
            let (folder, _) = build(&[
                site_file,
                (".htaccess", lines),
                ("a.tpl", "code"),
                ("b.txt", ""),
            ]);
            assert_eq!(
                folder.listing("www"),
                [".htc-manifest", ".site.htld", "b.txt"],
                "{lines}"
            );
        }
    }
}

#[test]
fn no_file_stands_in_for_a_script_that_is_the_index() {
    let (folder, _) = build(&[
        LIKE_APACHE,
        (".htaccess", "DirectoryIndex index.php index.html"),
        ("index.html", "home"),
        ("app/index.php", "code"),
        ("app/index.html", "old"),
        ("app/help/index.html", "help"),
    ]);
    let statuses =
        ["/", "/app/", "/app/index.html", "/app/help/"].map(|address| ask(&folder, address).status);
    assert_eq!(statuses, [200, 404, 200, 200]);
}
