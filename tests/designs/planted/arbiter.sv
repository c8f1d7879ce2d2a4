module top(input clk, input [1:0] request, output reg [1:0] grant = 0);
  reg last = 0;
  wire busy = |(grant & request);
  wire first = request[0] && (last || !request[1]);
  wire second = request[1] && (!last || request[0]); // planted
  always @(posedge clk)
    if (!busy) begin
      grant[0] <= first;
      grant[1] <= second;
      if (first || second)
        last <= second;
    end
  always @(posedge clk) assert (grant != 3);
endmodule
