//! Any text as a query on the paper's first net.
#![no_main]

use std::sync::LazyLock;

static NET: LazyLock<pctpn::Net> = LazyLock::new(|| pctpn::Net::parse("figure1.xml", include_str!("../../examples/figure1.xml")).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    match NET.check(text, &pctpn::Options::new().threads(1).max_classes(12).timeout(std::time::Duration::from_secs(1))) {
        Ok(answer) => assert!(!answer.to_string().is_empty() && !answer.to_json().is_empty()),
        Err(error) => assert!(!error.to_string().contains("internal error"), "{error}"),
    }
});
