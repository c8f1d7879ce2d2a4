module lock(input clk, input go);
  reg [2:0] count = 0;
  always @(posedge clk) if (go && count < 5) count <= count + 1;
  always @* begin
    at_most_five: assert (count <= 5);
    never_seven: assert (count != 7);
    never_two: assert (count != 2);
    never_four: assert (count != 4);
    three: cover (count == 3);
  end
endmodule
