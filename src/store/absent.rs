//! Stands in for `database/` in a build without the feature `store`.

use std::path::Path;

use super::reading::Stretch;
use super::records::Records;
use super::{Fault, Label, Listed};
use crate::layout::Digest;

pub enum Database {}

impl Database {
    pub fn exists(_: &Path) -> Result<bool, Fault> {
        Ok(false)
    }

    pub fn open(_: &Path) -> Result<Database, Fault> {
        Err(Fault::Other("mfl was built without the feature `store`".to_owned()))
    }

    pub fn reset(_: &Path) -> Result<(), Fault> {
        Ok(())
    }

    pub fn stretch(&self, _: &Digest, _: &[u8]) -> Result<Stretch, Fault> {
        match *self {}
    }

    pub fn nearest_table(&self, _: &Label) -> Result<Option<(Digest, Vec<u8>)>, Fault> {
        match *self {}
    }

    pub fn save(
        &self,
        _: &[(&Label, Records)],
        _: u64,
        _: &mut dyn FnMut(&Label, u64),
    ) -> Result<(), Fault> {
        match *self {}
    }

    pub fn list(&self) -> Result<Vec<Listed>, Fault> {
        match *self {}
    }

    pub fn remove(&self, _: &[&Listed]) -> Result<(), Fault> {
        match *self {}
    }
}
