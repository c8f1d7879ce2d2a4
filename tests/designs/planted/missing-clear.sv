module top(input clk, input set, input clear, input enable);
  reg pending = 0, was_cleared = 0;
  reg [1:0] age = 0;
  wire sets = set && enable;
  always @(posedge clk) begin
    age <= pending ? age + 1 : 0;
    was_cleared <= clear && !sets;
    if (sets)
      pending <= 1;
    else if (clear && age != 2) // planted
      pending <= 0;
  end
  always @(posedge clk) if (was_cleared) assert (!pending);
endmodule
