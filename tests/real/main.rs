//! Tests with real web servers and a real browser. A program that is missing is a failure.

mod base;
mod browser;
mod compression;
mod example;
mod forms;
mod libraries;
mod makefile;
mod moved;
mod own_scripts;
mod passwords;
mod proxies;
mod servers;
mod service;
mod shared_host;
mod site;
mod static_host;
mod uhttpd;
mod webdriver;
