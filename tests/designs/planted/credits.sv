module top(input clk, input send, input take);
  reg [2:0] credits = 4, stored = 0;
  reg returned = 0;
  wire sends = send && credits != 0;
  wire takes = take && stored != 0;
  always @(posedge clk) begin
    returned <= take; // planted
    stored <= stored + sends - takes;
    if (sends && !returned)
      credits <= credits - 1;
    else if (returned && !sends)
      credits <= credits + 1;
  end
  always @(posedge clk) assert (credits <= 4);
endmodule
