//! The arguments that both ends of a fleet share.

use std::env::{self, VarError};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use treescout::protocol::Token;
use treescout::protocol::link::Address;
use treescout::sim_env::read_text;

const TOKEN_VARIABLE: &str = "TREESCOUT_TOKEN";

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
pub(crate) struct NetworkArgs {
    /// Read the fleet's shared secret from this file, in place of the variable TREESCOUT_TOKEN
    #[arg(long, global = true, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// A Zenoh configuration file, such as one with TLS certificates
    #[arg(long, global = true, value_name = "FILE")]
    zenoh_config: Option<PathBuf>,
    /// The Zenoh key to use, so that several fleets can share a router [default: treescout]
    #[arg(long, global = true, value_name = "KEY")]
    zenoh_prefix: Option<String>,
}

impl NetworkArgs {
    /// The files that these arguments name.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.token_file, &self.zenoh_config].into_iter().filter_map(Option::as_deref)
    }

    pub(crate) fn token(&self) -> anyhow::Result<Option<Token>> {
        if let Some(path) = &self.token_file {
            let token = Token::new(&read_text(path, None)?);
            return token.map(Some).with_context(|| format!("cannot use {}", path.display()));
        }
        match env::var(TOKEN_VARIABLE) {
            Ok(text) if text.is_empty() => Ok(None),
            Ok(text) => Token::new(&text).map(Some).context(TOKEN_VARIABLE),
            Err(VarError::NotPresent) => Ok(None),
            Err(VarError::NotUnicode(_)) => bail!("{TOKEN_VARIABLE} is not UTF-8"),
        }
    }

    /// `address` with the settings for Zenoh, which no other kind of address may be given.
    pub(crate) fn complete(&self, mut address: Address, router: bool) -> anyhow::Result<Address> {
        if let Address::Zenoh(zenoh) = &mut address {
            zenoh.config.clone_from(&self.zenoh_config);
            zenoh.existing_router = router;
            if let Some(prefix) = &self.zenoh_prefix {
                zenoh.prefix.clone_from(prefix);
            }
        } else if self.zenoh_config.is_some() || self.zenoh_prefix.is_some() || router {
            bail!("the --zenoh options need an address such as zenoh:tcp/{address}");
        }
        Ok(address)
    }
}
