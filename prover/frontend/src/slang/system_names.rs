//! What each system task, system function and built-in method may change.

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    /// A task that changes nothing that the design can read.
    Message,
    /// The same, but it evaluates its arguments later, or often.
    LaterMessage,
    /// It assigns only those arguments that slang shows as assignments.
    Function,
    /// It changes how checks or the simulation go on.
    Control,
    /// It may assign any variable in its arguments.
    Unknown,
}

/// Each also with `b`, `o` or `h` for a radix. Ending the run early would only hide failures.
const MESSAGES: &str = "$display $write $fdisplay $fwrite $fflush $fclose $info $warning $finish \
    $stop $exit $timeformat $printtimescale $writemem $monitoron $monitoroff $stacktrace";
const LATER_MESSAGES: &str = "$strobe $monitor $fstrobe $fmonitor";
const FUNCTIONS: &str = "$signed $unsigned $past $rose $fell $stable $changed $sampled $countones \
    $countbits $onehot $onehot0 $isunknown $clog2 $anyseq $anyconst $initstate $test$plusargs \
    $error $fatal $bits $size $left $right $low $high $increment $time $stime $realtime $sformatf \
    $psprintf $itor $rtoi $bitstoreal $realtobits $bitstoshortreal $shortrealtobits $ln $log10 \
    $exp $sqrt $pow $floor $ceil $fopen $feof $urandom_range $typename $cast $swrite $sformat \
    $sscanf $value$plusargs $past_gclk $rose_gclk $fell_gclk $stable_gclk $changed_gclk \
    $future_gclk $rising_gclk $falling_gclk $steady_gclk $changing_gclk \
    triggered matched next prev name first last num size len sum product and or xor min max index \
    exists push_back push_front insert delete";
const CONTROLS: &str = "$reset $restart $input";

pub fn class_of(name: &str) -> Class {
    let is_in = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    let stem = name.strip_suffix(['b', 'o', 'h']).unwrap_or(name);
    match () {
        () if is_in(FUNCTIONS, name) => Class::Function,
        () if is_in(MESSAGES, name) || is_in(MESSAGES, stem) || name.starts_with("$dump") => {
            Class::Message
        }
        () if is_in(LATER_MESSAGES, name) || is_in(LATER_MESSAGES, stem) => Class::LaterMessage,
        () if is_in(CONTROLS, name) || name.starts_with("$assert") => Class::Control,
        () => Class::Unknown,
    }
}
