//! What every service is fitted with, so that a test can disturb it and observe it.

use crate::call_log::CallLog;
use crate::faults::Faults;
use crate::usage::Meter;

pub struct Instruments {
    pub faults: Faults,
    pub meter: Meter,
    pub call_log: CallLog,
}
