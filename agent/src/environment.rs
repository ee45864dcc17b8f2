//! The trait through which a robot senses and moves.

use std::error::Error;
use std::time::Duration;

use async_trait::async_trait;
use treescout_protocol::{ExitId, Guidance, Length, Name, Place};

/// One robot's body and senses. It starts at its dock, or wherever it was restarted. If places have
/// no names, every robot must start at the same one.
///
/// The contract:
///
/// - A place shows the same name to every robot on every visit, and two places never share one.
/// - It shows the same exits in the same order, unless each exit has a label of its own and
///   [`travel`](Self::travel) describes every place reached. Then exits may be overlooked.
/// - An exit always leads to the same place, when it is not blocked.
/// - The `back` exit of an arrival leads to where the robot came from, and each passage joins
///   the same two exits in both directions.
///
/// [`check_contract`](crate::check_contract) tries an implementation against it.
///
/// Unless the mission has traffic, several robots may be at one place or on one edge at once. A call
/// may take as long as it likes.
#[async_trait]
pub trait Environment: Send {
    /// Describes the place where the robot stands. It is called at the start, and after a move
    /// only if the coordinator does not know the place yet.
    async fn look(&mut self) -> Result<Place, EnvironmentError>;

    /// Takes an exit of the current place, and returns once the robot has arrived or has given up.
    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError>;

    /// Makes one move of a mission. By default it waits, calls [`take`](Self::take), and calls
    /// [`look`](Self::look) if asked to. Replace it to report lengths, to ask to be led home, or to
    /// describe known places too.
    async fn travel(&mut self, request: &Request) -> Result<Answer, EnvironmentError> {
        request.wait().await;
        let exit = match &request.label {
            None => request.exit,
            Some(label) => {
                let place = self.look().await?;
                let mut exits = (0..).map(ExitId).zip(place.exits.listed());
                match exits.find(|(_, exit)| exit.label.as_ref() == Some(label)) {
                    Some((exit, _)) => exit,
                    None => return Ok(Answer::new(Passage::BlockedNow, None)),
                }
            }
        };
        let passage = self.take(exit).await?;
        let place = match passage {
            Passage::Arrived { .. } if request.survey => Some(self.look().await?),
            _ => None,
        };
        Ok(Answer::new(passage, place))
    }

    /// Called once a robot that asked to be led home is there. Returns its place when it is ready
    /// to go out again, or `None` if it will not.
    async fn dock(&mut self) -> Result<Option<Place>, EnvironmentError> {
        self.look().await.map(Some)
    }

    /// Called once when the robot's part in the mission is over.
    async fn close(&mut self) {}
}

#[async_trait]
impl<E: Environment + ?Sized> Environment for Box<E> {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        (**self).look().await
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        (**self).take(exit).await
    }

    async fn travel(&mut self, request: &Request) -> Result<Answer, EnvironmentError> {
        (**self).travel(request).await
    }

    async fn dock(&mut self) -> Result<Option<Place>, EnvironmentError> {
        (**self).dock().await
    }

    async fn close(&mut self) {
        (**self).close().await;
    }
}

/// One move that a robot is asked to make.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The exit to take, by its position in the robot's latest list.
    pub exit: ExitId,
    /// The exit's label, which takes the place of its position. It is given when the robot may have
    /// overlooked the exit.
    pub label: Option<Name>,
    /// Whether the place at the other end must be described.
    pub survey: bool,
    /// The length of the shortest known route home from where the robot stands.
    pub home: Option<Length>,
    /// How long to wait first, because the exit was just blocked.
    pub pause: Duration,
}

impl Request {
    /// A request to take `exit` at once.
    #[inline]
    pub fn new(exit: ExitId, survey: bool) -> Self {
        Self { exit, label: None, survey, home: None, pause: Duration::ZERO }
    }

    /// The request for an [`Action::Take`](crate::Action::Take), with what came with its order.
    #[inline]
    pub fn guided(exit: ExitId, survey: bool, guidance: &Guidance) -> Self {
        let pause = Duration::from_millis(guidance.pause_ms.into());
        Self { exit, label: guidance.label.clone(), survey, home: guidance.home, pause }
    }

    /// Waits out the pause.
    pub async fn wait(&self) {
        if !self.pause.is_zero() {
            tokio::time::sleep(self.pause).await;
        }
    }
}

/// All that came of a [`Request`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the robot got through.
    pub passage: Passage,
    /// The place reached. It may be given even if no survey was asked for.
    pub place: Option<Place>,
    /// The length of the edge crossed.
    pub length: Option<Length>,
    /// Whether the robot asks to be led home, where [`Environment::dock`] is then called.
    pub recall: bool,
}

impl Answer {
    /// An answer without a length or a request to be led home.
    #[inline]
    pub fn new(passage: Passage, place: Option<Place>) -> Self {
        Self { passage, place, length: None, recall: false }
    }
}

/// What came of taking an exit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Passage {
    /// The robot is at the other end.
    Arrived {
        /// The exit of the new place that it came in by.
        back: ExitId,
        /// The new place's name, as [`Environment::look`] would give it.
        name: Option<Name>,
    },
    /// The exit cannot be passed, and the robot is where it was. That is taken to be for good, unless
    /// a robot has passed there, or does later.
    Blocked,
    /// Likewise, but what is in the way may not be there later.
    BlockedNow,
    /// Likewise, but another robot may be able to pass.
    BlockedForMe,
}

/// A failure that ends one robot's part in the mission. The other robots carry on.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct EnvironmentError(Box<dyn Error + Send + Sync>);

impl EnvironmentError {
    /// Wraps any error, or a message.
    pub fn new(cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self(cause.into())
    }

    /// The wrapped error, if it is an `E`.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        self.0.downcast_ref()
    }
}
