//! Chooses the axes of `--plot`.

use super::view::View;
use super::{line, plane};
use crate::answer::Answer;
use crate::lang::{Error, did_you_mean};

/// `axes` names one or two parameters; by default, the first two that are not fixed.
pub fn plot(answer: &Answer, axes: &[String]) -> Result<String, Error> {
    let names = &answer.parameters;
    let unknown = |name: &String| {
        Error::new(format!(
            "--axes: `{name}` is not a parameter{}",
            did_you_mean(name, names.iter().map(String::as_str))
        ))
    };
    let mut axes = axes
        .iter()
        .map(|name| {
            names
                .iter()
                .position(|own| own == name)
                .ok_or_else(|| unknown(name))
        })
        .collect::<Result<Vec<_>, _>>()?;
    if axes.is_empty() {
        let varies = |&axis: &usize| {
            answer.domain.parts().len() > 1
                || answer
                    .domain
                    .sets()
                    .any(|set| set.extent(axis).single().is_none())
        };
        axes = (0..names.len()).filter(varies).take(2).collect();
        if axes.is_empty() && !names.is_empty() {
            axes.push(0);
        }
    }
    match axes.as_slice() {
        [] => Err(Error::new(
            "--plot shows the parameters, and there are none",
        )),
        [_] => Ok(line::draw(&View::new(answer, axes))),
        [first, second] if first != second => Ok(plane::draw(&View::new(answer, axes))),
        _ => Err(Error::new(
            "--axes takes one parameter, or two different ones",
        )),
    }
}
