//! Stands in for the native tier in a build without it. No value of these types can exist.

use super::Pace;
use super::code::Code;
use super::dispatch::Ending;
use super::frame::Cursor;
use super::paused::Paused;
use crate::runtime::Runtime;
use crate::runtime::control::failure::Failure;
use crate::runtime::value::Value;

pub enum Entry {}

pub enum Feedback {}

pub struct Tier {
    pub feedback: Feedback,
}

impl Entry {
    pub fn is_hot(&self) -> bool {
        match *self {}
    }
}

impl Feedback {
    pub fn note_unusual(&self, _: Cursor) {}
    pub fn note_negative(&self, _: Cursor) {}
    pub fn note_comparison(&self, _: Cursor, _: Value) {}
    pub fn note_callee(&self, _: Cursor, _: Value) {}
    pub fn note_key(&self, _: &mut Runtime, _: Cursor) {}
}

impl Tier {
    pub fn new(_: Pace) -> Option<Box<Tier>> {
        None
    }

    pub fn adopt(&mut self, _: &mut Code) {}

    pub fn require(&self) -> Result<(), String> {
        match self.feedback {}
    }

    pub fn listing(&self, _: &[Code], _: &Runtime) -> Result<String, String> {
        match self.feedback {}
    }

    pub fn enter(
        &self,
        _: &mut Runtime,
        _: &mut Paused,
        _: &Entry,
        _: Option<usize>,
    ) -> Result<Option<Ending>, Failure> {
        match self.feedback {}
    }
}
