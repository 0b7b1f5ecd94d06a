//! The machine that a figure was measured on.

use std::{env::consts, fs, thread};

/// The processor, cores, memory and system, as far as the system tells them.
pub fn description() -> String {
    let parts = [
        field("/proc/cpuinfo", "model name"),
        thread::available_parallelism().ok().map(|cores| format!("{cores} cores")),
        memory("MemTotal").map(|size| format!("{size:.1} GiB")),
        Some(format!("{} {}", consts::ARCH, consts::OS)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// That as a sentence, with the processor's widest vector instructions.
pub fn sentence() -> String {
    let flags = field("/proc/cpuinfo", "flags").or_else(|| field("/proc/cpuinfo", "Features"));
    let has = |flag: &str| flags.iter().flat_map(|all| all.split(' ')).any(|own| own == flag);
    let widths = [("avx512f", "AVX-512"), ("avx2", "AVX2"), ("sse2", "SSE2"), ("asimd", "NEON")];
    let widest = widths.into_iter().find(|(flag, _)| has(flag));
    let vectors = widest.map(|(_, name)| format!(", with {name}")).unwrap_or_default();
    format!("Measured on {}{vectors}.", description())
}

/// An entry of Linux's `/proc/meminfo`, in GiB.
pub fn memory(key: &str) -> Option<f64> {
    let kibibytes: f64 = field("/proc/meminfo", key)?.strip_suffix(" kB")?.parse().ok()?;
    Some(kibibytes / f64::from(1 << 20))
}

fn field(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let line = text.lines().find(|line| line.starts_with(key))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}
