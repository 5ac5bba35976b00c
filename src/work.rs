//! Counts steps of work, so that tests can bound them without a clock. Every loop that could
//! look at a part of the program more than once reports here. Outside tests this does nothing.

#[cfg(test)]
mod tests;

#[inline(always)]
pub fn count(_steps: usize) {
    #[cfg(test)]
    tests::STEPS.set(tests::STEPS.get() + _steps);
}
