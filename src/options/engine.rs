//! The ways to hold a class that `--engine` names. All give the same answers.

use crate::classes::Picture;
use crate::polyhedra::Backend;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    /// Whichever of the others suits each search and each class
    #[default]
    Auto,
    /// Firing dates, however many intervals run at once
    Dates,
    /// Clocks, however few
    Clocks,
    /// Clocks, with every class kept as constraints only
    Constraints,
    /// The same search as `auto`, with every class in PPL
    Ppl,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Dates => "dates",
            Self::Clocks => "clocks",
            Self::Constraints => "constraints",
            Self::Ppl => "ppl",
        }
    }

    pub fn backend(self) -> Backend {
        match self {
            Self::Auto | Self::Dates | Self::Clocks => Backend::Auto,
            Self::Constraints => Backend::Constraints,
            Self::Ppl => Backend::Ppl,
        }
    }

    /// `None` leaves the choice to each search.
    pub fn picture(self) -> Option<Picture> {
        match self {
            Self::Auto | Self::Ppl => None,
            Self::Dates => Some(Picture::Dates),
            Self::Clocks | Self::Constraints => Some(Picture::Clocks),
        }
    }
}
