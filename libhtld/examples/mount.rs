//! A web program that mounts a built site beside its own routes, and supplies a function to its pages.
//!
//! `cargo run -p libhtld --features tower --example mount -- FOLDER 127.0.0.1:8000`

use std::sync::atomic::{AtomicU64, Ordering};

use axum::Router;
use axum::routing::get;
use libhtld::{Cache, Linker, Reply, Site};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut args = std::env::args().skip(1);
    let (folder, address) = args
        .next()
        .zip(args.next())
        .ok_or("usage: mount FOLDER HOST:PORT")?;

    // Pages that are compiled with `--extern visits` can call this.
    let visits = AtomicU64::new(1);
    let linker = Linker::new()
        .host(Cache::new())
        .function("visits", move |_| {
            Reply::value(&visits.fetch_add(1, Ordering::Relaxed))
        })?;

    let app = Router::new()
        .route("/health", get(async || "ok"))
        .fallback_service(Site::with_linker(folder, linker).with_forms());
    Ok(axum::serve(tokio::net::TcpListener::bind(address).await?, app).await?)
}
