//! The sizes at which the code takes another way.
//!
//! Small nets stay below all of them, and so would never run what lies beyond. The tests therefore set
//! `PCTPN_LOW_THRESHOLDS` to a number, of which each bit lowers some. No exact answer depends on that.

use std::sync::LazyLock;

static LOWERED: LazyLock<u64> = LazyLock::new(|| {
    let setting = std::env::var("PCTPN_LOW_THRESHOLDS").ok();
    setting.and_then(|text| text.parse().ok()).unwrap_or(0)
});

#[derive(Clone, Copy)]
pub struct Threshold {
    usual: usize,
    low: usize,
    bit: u32,
}

impl Threshold {
    /// Its bit follows from the place where it is defined.
    #[track_caller]
    pub const fn new(usual: usize, low: usize) -> Self {
        let place = std::panic::Location::caller();
        Self {
            usual,
            low,
            bit: (place.line() + 7 * place.file().len() as u32) % u64::BITS,
        }
    }

    #[inline]
    pub fn get(self) -> usize {
        if *LOWERED >> self.bit & 1 == 0 {
            self.usual
        } else {
            self.low
        }
    }
}
