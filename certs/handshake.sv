// One stage of a pipeline. With BUG=1, a new word replaces one that is still waiting.
module handshake #(
    parameter BUG = 0
) (
    input              clk,
    input              reset_n,
    input              push,
    input        [7:0] data_in,
    input              ready,
    output logic       valid,
    output logic [7:0] data
);
  wire has_room = !valid || ready;

  always_ff @(posedge clk or negedge reset_n)
    if (!reset_n) valid <= 0;
    else if (has_room) valid <= push;

  always_ff @(posedge clk) if (push && (has_room || BUG)) data <= data_in;

  default disable iff (!reset_n);
  holds_until_taken: assert property (@(posedge clk) valid && !ready |=> valid && $stable(data));
endmodule
