//! Tests with real web servers and a real browser. A program that is missing is a failure.

mod browser;
mod example;
mod libraries;
mod moved;
mod passwords;
mod servers;
mod service;
mod site;
mod static_host;
mod webdriver;
