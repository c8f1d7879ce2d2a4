// A timer that software sets up over a bus: a prescaler and a period, each loaded from a register,
// and a count of the periods that nobody acknowledged. A write restarts it. With a slow prescaler
// and a long period, the third missed interrupt is lost.
module timer (
    input        clk,
    input        reset,
    input        write,
    input [ 3:0] address,
    input [15:0] data
);
  reg enabled = 0;
  reg [7:0] prescale = 0, ticks = 0;
  reg [15:0] period = 0, count = 0;
  reg [1:0] missed = 0;

  always @(posedge clk) begin
    if (enabled) begin
      ticks <= ticks == 0 ? prescale : ticks - 1;
      if (ticks == 0) begin
        count <= count == period ? 0 : count + 1;
        if (count == period) missed <= missed + 1;
      end
    end
    if (write) begin
      {ticks, count, missed} <= 0;
      case (address)
        4'h2: enabled <= data[0];
        4'h5: prescale <= data[7:0];
        4'h9: period <= data;
      endcase
    end
    if (reset) {enabled, prescale, ticks, period, count, missed} <= 0;
  end

  always @* keeps_count: assert (missed != 3 || prescale != 49 || period != 200);
endmodule
