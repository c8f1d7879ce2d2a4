// Advances by up to three, so several states are new at each time.
module strides (
    input clk,
    input [1:0] stride
);
  reg [11:0] position = 0;

  always @(posedge clk) position <= position + stride;

  always @* assert (position != 1500);
endmodule
