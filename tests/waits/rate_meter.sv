// A timer beside an enabled counter: a window has no more events than cycles.
module rate_meter #(parameter WINDOW = 50000) (input clk, rst_n, hit);
  logic [23:0] cycles, events;
  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) {cycles, events} <= 0;
    else if (cycles == WINDOW - 1) {cycles, events} <= 0;
    else {cycles, events} <= {cycles + 24'd1, events + 24'(hit)};
  in_range: assert property (@(posedge clk) disable iff (!rst_n) events < WINDOW);
endmodule
