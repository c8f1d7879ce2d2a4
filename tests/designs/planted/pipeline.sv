module stage(input clk, input go, input [3:0] d, output reg [3:0] q = 0);
  always @(posedge clk)
    if (go)
      q <= d;
endmodule
module top(input clk, input go, input [3:0] in);
  wire [3:0] first, second, third;
  reg [11:0] model = 0;
  stage one(clk, go, in, first);
  stage two(clk, 1'b1, first, second); // planted
  stage three(clk, go, second, third);
  always @(posedge clk)
    if (go)
      model <= {model[7:0], in};
  always @(posedge clk) assert (third == model[11:8]);
endmodule
