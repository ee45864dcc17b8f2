//! What becomes of a message for a peer that speaks only version 1.

use crate::{Command, Exits, Remedy, Sighting, ToAgent, ToCoordinator};

/// Something that a peer must understand, and that its version of the protocol cannot say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("version 1 of the protocol cannot express {0}")]
pub struct Inexpressible(&'static str);

impl ToCoordinator {
    /// This message for a coordinator that speaks `version`, without what it can do without.
    pub fn for_version(mut self, version: u16) -> Result<Self, Inexpressible> {
        match &mut self {
            _ if version >= 2 => {}
            Self::Report(report) if report.recall => {
                return Err(Inexpressible("a request to be led home"));
            }
            Self::Report(report) => {
                report.length = None;
                match &mut report.sighting {
                    Sighting::Start(place) | Sighting::Surveyed { place, .. } => {
                        if let Exits::Listed(exits) = &mut place.exits {
                            exits.iter_mut().for_each(|exit| exit.length = None);
                        }
                    }
                    Sighting::Arrived { .. } | Sighting::Blocked => {}
                    Sighting::BlockedNow | Sighting::BlockedForMe => {
                        return Err(Inexpressible("an exit that is not blocked for good"));
                    }
                    Sighting::Docked(_) | Sighting::Retired => {
                        return Err(Inexpressible("docking"));
                    }
                }
            }
            Self::FloorReport(_) => return Err(Inexpressible("a floor")),
            Self::Control(_) => return Err(Inexpressible("an operator's command")),
            _ => {}
        }
        Ok(self)
    }
}

impl ToAgent {
    /// This message for an agent that speaks `version`, without what it can do without.
    pub fn for_version(self, version: u16) -> Result<Self, Inexpressible> {
        match self {
            message if version >= 2 => Ok(message),
            Self::Guided(_, guidance) if guidance.label.is_some() => {
                Err(Inexpressible("an exit that the robot has overlooked"))
            }
            Self::Order(order) | Self::Guided(order, _) => match order.command {
                Command::Dock => Err(Inexpressible("docking")),
                _ => Ok(Self::Order(order)),
            },
            Self::FloorOrder(_) => Err(Inexpressible("a floor")),
            Self::Hold => Ok(Self::Heartbeat),
            Self::Refused(mut refusal)
                if matches!(refusal.remedy, Remedy::GoHome | Remedy::Stop) =>
            {
                refusal.remedy = Remedy::None;
                Ok(Self::Refused(refusal))
            }
            message => Ok(message),
        }
    }
}
