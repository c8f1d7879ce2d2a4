// A task kicks the watchdog each PERIOD ticks of a prescaler, up to 7 cycles late.
module kicked_watchdog #(parameter PERIOD = 40000, LIMIT = 40002) (input clk, ready);
  logic [9:0] prescaler = 0;
  logic [15:0] due = PERIOD, waited = 0;
  logic [2:0] late = 0;
  logic pending = 0, fired = 0;
  wire tick = prescaler == 999, kick = pending && (ready || late == 7);
  always_ff @(posedge clk) begin
    prescaler <= tick ? 0 : prescaler + 1;
    late <= pending ? late + 1 : 0;
    if (kick) {pending, due, waited} <= {1'b0, 16'(PERIOD), 16'd0};
    else if (tick) begin
      waited <= waited + 1;
      if (due == 0) pending <= 1; else due <= due - 1;
    end
    if (waited >= LIMIT) fired <= 1;
  end
  never_fires: assert property (@(posedge clk) !fired);
endmodule
