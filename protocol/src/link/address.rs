//! Where a coordinator is found, and the choice of transport that follows from it.

use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::str::FromStr;

use super::{Hub, Link, LinkError, tcp};
use crate::Token;

/// Where a coordinator is found: `HOST:PORT`, or `zenoh:ENDPOINT`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Address {
    /// Plain TCP to `HOST:PORT`.
    Tcp(String),
    /// Zenoh, which needs the cargo feature `zenoh`.
    Zenoh(Zenoh),
}

/// How to reach a fleet over Zenoh.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Zenoh {
    /// The router's endpoint: `tcp/HOST:PORT` or `tls/HOST:PORT`.
    pub endpoint: String,
    /// A Zenoh configuration file, for TLS above all. Its mode, scouting and endpoints are ignored,
    /// and so are its time-outs and retries for connecting and listening.
    pub config: Option<PathBuf>,
    /// Whether the coordinator joins a router that runs at the endpoint, instead of being it.
    pub existing_router: bool,
    /// The key that the fleet's messages go under. Fleets that share a router need one each.
    pub prefix: String,
}

impl Address {
    /// Starts to listen, inside a tokio runtime. Without a token, only loopback is allowed.
    pub fn listen(&self, token: Option<&Token>) -> Result<Box<dyn Hub>, LinkError> {
        let resolve = |host_port: &str| {
            let found: Vec<SocketAddr> =
                host_port.to_socket_addrs().map_err(|cause| self.cannot_listen(cause))?.collect();
            let local = found.iter().all(|address| address.ip().to_canonical().is_loopback());
            if local || token.is_some() {
                Ok(found)
            } else {
                Err(LinkError::TokenNeeded(self.to_string()))
            }
        };
        match self {
            Self::Tcp(host_port) => match tcp::TcpHub::bind(&resolve(host_port)?) {
                Ok(hub) => Ok(Box::new(hub)),
                Err(cause) => Err(self.cannot_listen(cause)),
            },
            #[cfg(feature = "zenoh")]
            Self::Zenoh(zenoh) => {
                if zenoh.existing_router && token.is_none() {
                    // Even a router on loopback may forward to anywhere.
                    return Err(LinkError::TokenNeeded("an existing Zenoh router".into()));
                }
                if !zenoh.existing_router {
                    resolve(host_port_of(&zenoh.endpoint).unwrap_or_default())?;
                }
                Ok(Box::new(super::zenoh::ZenohHub::open(zenoh)?))
            }
            #[cfg(not(feature = "zenoh"))]
            Self::Zenoh(_) => Err(LinkError::NoZenoh),
        }
    }

    /// A link to this address. It does not connect until it is dialled.
    pub fn link(&self) -> Result<Box<dyn Link>, LinkError> {
        match self {
            Self::Tcp(host_port) => Ok(Box::new(tcp::TcpLink::new(host_port.clone()))),
            #[cfg(feature = "zenoh")]
            Self::Zenoh(zenoh) => Ok(Box::new(super::zenoh::ZenohLink::new(zenoh)?)),
            #[cfg(not(feature = "zenoh"))]
            Self::Zenoh(_) => Err(LinkError::NoZenoh),
        }
    }

    fn cannot_listen(&self, cause: std::io::Error) -> LinkError {
        LinkError::Listen { address: self.to_string(), cause }
    }
}

/// The `HOST:PORT` in a Zenoh endpoint, which may go on with `?metadata` and `#options`.
pub(super) fn host_port_of(endpoint: &str) -> Option<&str> {
    let (_, rest) = endpoint.split_once('/').filter(|(kind, _)| matches!(*kind, "tcp" | "tls"))?;
    rest.split(['?', '#']).next()
}

fn is_host_port(text: &str) -> bool {
    text.rsplit_once(':').is_some_and(|(host, port)| {
        !host.is_empty() && !host.contains(['/', ' ', '?', '#']) && port.parse::<u16>().is_ok()
    })
}

impl FromStr for Address {
    type Err = LinkError;

    fn from_str(text: &str) -> Result<Self, LinkError> {
        let endpoint = match text.strip_prefix("zenoh:") {
            None if is_host_port(text) => return Ok(Self::Tcp(text.into())),
            Some(bare) if is_host_port(bare) => format!("tcp/{bare}"),
            Some(endpoint) if host_port_of(endpoint).is_some_and(is_host_port) => endpoint.into(),
            _ => return Err(LinkError::Address(text.into())),
        };
        let prefix = "treescout".into();
        Ok(Self::Zenoh(Zenoh { endpoint, config: None, existing_router: false, prefix }))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(host_port) => f.write_str(host_port),
            Self::Zenoh(zenoh) => write!(f, "zenoh:{}", zenoh.endpoint),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_read_and_print() {
        for text in ["localhost:7", "[::1]:7", "zenoh:tcp/127.0.0.1:7", "zenoh:tls/localhost:7#a=b"]
        {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
        }
        let bare: Address = "zenoh:127.0.0.1:7".parse().unwrap();
        assert_eq!(bare.to_string(), "zenoh:tcp/127.0.0.1:7");
        for text in ["", "7", ":7", "localhost", "localhost:70000", "tcp://localhost:7", "zenoh:"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_host_cannot_hold_the_marks_that_end_an_endpoint() {
        for text in ["zenoh:[?::20", "zenoh:localhost#a=b:7"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
