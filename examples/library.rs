//! Uses pctpn as a library: `cargo run --example library`.

use std::time::Duration;

use pctpn::{Error, Net, Options};

fn main() -> Result<(), Error> {
    let net = Net::parse("autosar.xml", include_str!("autosar.xml"))?;
    let options = Options::new().integer().timeout(Duration::from_secs(60));
    let answer = net.check("mincost(four==4 and two==2 and one==1)", &options)?;
    print!("{answer}");
    for a in [12, 13] {
        println!(
            "a = {a} is optimal: {}",
            answer.contains(&[("a", a, 1)]) == Some(true)
        );
    }
    Ok(())
}
