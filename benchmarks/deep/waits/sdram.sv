// An SDRAM controller. It waits POWER_UP cycles, refreshes eight times, and then serves requests
// with an open row, and a refresh every 780 cycles. A burst that hits the open row puts the refresh
// off, and nothing stops a master from putting off nine in a row. The last of them is at row 'h1abc.
module sdram #(
    parameter POWER_UP = 20000
) (
    input        clk,
    input        reset,
    input        request,
    input        burst,
    input [12:0] row
);
  localparam WAKING = 0, REFRESHING = 1, IDLE = 2, OPEN = 3, ACCESSING = 4;

  reg [2:0] state = WAKING;
  reg [$clog2(POWER_UP+1)-1:0] delay = POWER_UP;
  reg [9:0] since_refresh = 0;
  reg [3:0] owed = 8;
  reg [12:0] open_row;
  wire is_due = state != WAKING && since_refresh == 779;
  wire is_paid = delay == 0 && state == REFRESHING;

  always @(posedge clk) begin
    since_refresh <= state == WAKING || is_due ? 0 : since_refresh + 1;
    owed <= owed + is_due - is_paid;
    if (delay != 0) delay <= delay - 1;
    else
      case (state)
        WAKING, REFRESHING: state <= IDLE;
        IDLE:
        if (owed != 0) {state, delay} <= {3'(REFRESHING), $bits(delay)'(7)};
        else if (request) {state, delay, open_row} <= {3'(OPEN), $bits(delay)'(2), row};
        OPEN:
        if (request && row == open_row && (burst || owed == 0)) state <= ACCESSING;
        else if (request || owed != 0) {state, delay} <= {3'(IDLE), $bits(delay)'(2)};
        default: {state, delay} <= {3'(OPEN), $bits(delay)'(3)};
      endcase
    if (reset) {state, delay, owed} <= {3'(WAKING), $bits(delay)'(POWER_UP), 4'd8};
  end

  always @* keeps_its_data: assert (owed < 9 || open_row != 13'h1abc || state != ACCESSING);
endmodule
