//! Taking turns, and reporting ratios.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

/// A name, and what gives one sample.
pub type Rival<'r> = (&'r str, Box<dyn FnMut() -> f64 + 'r>);

/// The microseconds that `work` takes.
pub fn time<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64() * 1e6
}

/// A rival whose sample is the time of one of `repeats` runs.
pub fn timed<'r, T>(name: &'r str, repeats: u32, mut work: impl FnMut() -> T + 'r) -> Rival<'r> {
    (
        name,
        Box::new(move || {
            time(|| (0..repeats).for_each(|_| _ = black_box(work()))) / f64::from(repeats)
        }),
    )
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// Prints each rival's median, and the median of its ratio to the first rival in the same round.
pub fn compare(title: &str, unit: &str, rounds: usize, mut rivals: Vec<Rival>) {
    let mut samples = vec![Vec::new(); rivals.len()];
    for round in 0..rounds {
        // A stride that changes with the round keeps each rival from always following the same one.
        let mut order: Vec<usize> = (0..rivals.len()).collect();
        order.sort_by_key(|&index| {
            ((index + 1) * (round + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40
        });
        order
            .into_iter()
            .for_each(|index| samples[index].push(rivals[index].1()));
    }
    println!("\n{title}");
    for ((name, _), own) in rivals.iter().zip(&samples) {
        let ratio = median(
            own.iter()
                .zip(&samples[0])
                .map(|(own, first)| own / first)
                .collect(),
        );
        println!(
            "  {name:<36} {ratio:>7.2} {:>12.1} {unit}",
            median(own.clone())
        );
    }
}

/// The output of a command that must succeed.
pub fn output(command: &mut Command) -> Vec<u8> {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// What follows the headers of a CGI or HTTP response.
pub fn body(response: &[u8]) -> String {
    String::from_utf8_lossy(response)
        .split_once("\r\n\r\n")
        .map_or("", |parts| parts.1)
        .into()
}
