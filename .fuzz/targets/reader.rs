//! Any text as a net: it is read, compiled and explored a little, or refused.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let options = pctpn::Options::new().threads(1).max_classes(12).timeout(std::time::Duration::from_secs(1));
    if let Err(error) = pctpn::Net::parse("input", text).and_then(|net| net.check("mincost(deadlock)", &options)) {
        assert!(!error.to_string().contains("internal error"), "{error}");
    }
});
