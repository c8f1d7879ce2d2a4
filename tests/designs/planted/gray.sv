module top(input clk, input step);
  function automatic [3:0] gray(input [3:0] binary);
    gray = binary ^ (binary >> 2); // planted
  endfunction
  reg [3:0] count = 0, code = 0, earlier = 0;
  wire [3:0] next = count + step;
  wire [3:0] changed = code ^ earlier;
  always @(posedge clk) begin
    count <= next;
    code <= gray(next);
    earlier <= code;
  end
  always @(posedge clk) assert ((changed & (changed - 4'd1)) == 0);
endmodule
