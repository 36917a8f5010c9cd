//! Times, as the operator types and reads them.

/// A bare number is seconds, as for ping(8).
pub fn milliseconds(text: &str) -> Result<u32, &'static str> {
    let (number, unit) = match text.strip_suffix("ms") {
        Some(number) => (number, 1.0),
        None => (text.strip_suffix('s').unwrap_or(text), 1000.0),
    };
    let time = number.parse().map(|number: f64| number * unit);
    match time {
        Ok(time) if time == 0.0 || (1.0..=3_600_000.0).contains(&time) => Ok(time.round() as u32),
        _ => {
            Err("expected seconds such as 0.5, or milliseconds such as 500ms, from 1 ms to an hour")
        }
    }
}

/// A round trip, without its unit.
pub fn in_ms(nanoseconds: u64) -> String {
    format!("{:.3}", nanoseconds as f64 / 1e6)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_seconds_unless_it_says_otherwise() {
        assert_eq!(
            ["2", "0.25", "3s", "10ms", "0"].map(milliseconds),
            [2000, 250, 3000, 10, 0].map(Ok)
        );
        assert!(
            ["-1", "nan", "inf", "0.1ms", "soon", ""].map(milliseconds).iter().all(Result::is_err)
        );
    }
}
