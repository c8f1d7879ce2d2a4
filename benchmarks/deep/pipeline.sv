// A pipeline of three stages, with stalls and flushes, before a counter of the packets that have a
// good checksum. The stages' data is unknown at first. The count passes its limit at DEPTH.
module pipeline #(
    parameter DEPTH = 10000
) (
    input       clk,
    input       valid,
    input       stall,
    input       flush,
    input [7:0] packet
);
  localparam LIMIT = DEPTH - 3;

  reg [2:0] busy = 0;
  reg [7:0] fetched;
  reg [3:0] checksum;
  reg good;
  reg [$clog2(DEPTH)-1:0] retired = 0;

  always @(posedge clk)
    if (flush) busy <= 0;
    else if (!stall) begin
      busy <= {busy[1:0], valid};
      fetched <= packet;
      checksum <= fetched[7:4] + fetched[3:0];
      good <= checksum == 4'hf;
      if (busy[2] && good) retired <= retired + 1;
    end

  always @* begin
    sender_waits: assume (!(stall && valid));
    below_limit: assert (retired < LIMIT);
  end
endmodule
